"""What a run says of itself: statistics, the summary, S-curves and the HTML page."""
