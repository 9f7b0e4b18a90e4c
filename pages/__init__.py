"""The dashboard. A file that starts with an underscore is shared; each of the others is a page."""
