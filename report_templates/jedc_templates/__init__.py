"""Jinja2 templates for the HTML and LaTeX reports."""
