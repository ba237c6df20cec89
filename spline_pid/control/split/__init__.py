"""Stage 5: which iris, shutter and gain give it?"""
