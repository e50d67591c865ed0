"""Small tools that belong to no subject."""
