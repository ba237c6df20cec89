"""From a camera frame to a reading: decode, sample, summarise."""
