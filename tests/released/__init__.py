"""What each release promised, in a folder named for its commit, and the tests that hold today's code to it."""
