"""Models of life, and how they combine. `base` says what every one offers."""
