"""The lessons as plain files. The Lessons page is played through a grid of settings, and a browser replays it."""
