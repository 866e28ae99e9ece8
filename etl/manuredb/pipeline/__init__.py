"""The steps from stored cells to stored factors."""
