"""Parameter definitions, validation and parameter files."""
