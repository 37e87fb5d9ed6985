"""Settle an action's findings on its page."""

GET = {}
POST = {}
