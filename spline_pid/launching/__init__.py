"""What ae.launch.py makes of its arguments. Nothing here imports launch."""
