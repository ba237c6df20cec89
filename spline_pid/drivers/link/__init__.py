"""Takes a camera over, keeps it at the command and hands it back, whatever its controls are."""
