"""The trusted kernel. It takes guesses as exact data, and it alone can make a verdict."""
