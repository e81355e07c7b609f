"""Results as Plotly figures, with no widgets.

A figure is a plain dictionary, which `plotly.graph_objects.Figure` accepts. Building it that way
takes microseconds, where validating a `Figure` would take longer than computing a map.
"""
