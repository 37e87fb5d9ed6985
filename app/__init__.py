"""Joins the stages: command line, Python API, desk, watcher and review page."""
