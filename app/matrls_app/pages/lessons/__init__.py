"""Lessons: text and settings from the files in matrls_app/lessons, over the other pages' charts."""

from .page import LessonPage as PAGE

__all__ = ["PAGE"]
