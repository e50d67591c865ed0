"""Where the tube lies: bent ones, and finding one by what moves in it."""
