"""Signs, from outside the networks' own confidence, that a tube or its outlines are wrong."""
