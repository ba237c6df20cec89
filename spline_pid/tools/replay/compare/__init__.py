"""Several laws on one recording, beside the recording itself."""
