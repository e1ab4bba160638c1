"""Plotly figures as plain JSON, shared by the page, REST clients and notebooks."""
