"""A run as its submitting process sees it: opening the input, planning, forecasting."""
