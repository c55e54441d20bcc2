"""Turns the chapters into the site: a Sphinx extension, and the commands that run it."""
