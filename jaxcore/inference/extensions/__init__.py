"""Models that widen a regression: where each begins its search, and what it says of itself."""
