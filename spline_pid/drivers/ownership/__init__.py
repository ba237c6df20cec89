"""Who controls a camera, and what must outlive that process."""
