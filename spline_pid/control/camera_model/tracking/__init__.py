"""Which of the commands sent does this frame show?"""
