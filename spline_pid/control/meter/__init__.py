"""Stage 1: what does the frame show?"""
