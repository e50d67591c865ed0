"""A module for each command, named as the command is. Each defines `command`, and imports its work when called."""
