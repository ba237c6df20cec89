"""Which exposure took a frame, and which exposure its scene needs. All of it is in stops."""
