"""Result records as terminal text, HTML, JUnit XML and Markdown, and the comparison of two runs."""
