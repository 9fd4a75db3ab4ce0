"""Plans that withdraw survivors at failures."""
