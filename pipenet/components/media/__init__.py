"""The media that a fluid can be. Each supplies its properties, says what it supports, and chooses its outer loop."""
