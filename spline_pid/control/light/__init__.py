"""Stage 3: how bright is the scene, and how bright will it be when a command can land?"""
