"""Pictures that a command saves as files of their own."""
