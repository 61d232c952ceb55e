"""The persistence test: are old, widely shown items still shown, and still disliked?"""
