"""Stage 4: which exposure do we want?"""
