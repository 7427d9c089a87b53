"""What surrounds every page: the frame, the router, the scenario panel and the bar that shows background work."""
