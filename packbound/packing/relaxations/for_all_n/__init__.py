"""The proof of the closed forms for every n, in exact symbolic arithmetic."""
