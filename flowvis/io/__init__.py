"""Reading recordings, tables and settings, and writing result folders."""
