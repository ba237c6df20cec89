"""Stage 2: which exposure took the frame, and how do its codes relate to light?"""
