"""The field dictionary, the vocabularies and the tables."""
