"""Telltale starts this file in the user's own interpreter. Python puts its folder, and no other, on the path."""

from telltale_helper.channel import serve

if __name__ == "__main__":
    serve()
