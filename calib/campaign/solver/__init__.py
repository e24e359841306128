"""Campaigns on the user's own solver. They run code that the campaign names; nothing that reads a store
does.
"""
