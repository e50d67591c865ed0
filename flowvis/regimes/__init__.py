"""Flow regimes, from readable features of the vapour."""
