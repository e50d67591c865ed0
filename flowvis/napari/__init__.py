"""The napari plugin. `opened`, `lazy`, `layers`, `reader`, `tasks` and `setup_file` need no Qt."""
