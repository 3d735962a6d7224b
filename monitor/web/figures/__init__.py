"""Figures, as the plain data that Plotly's script draws."""
