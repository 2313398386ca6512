"""Around each revision: when it comes, what leaves the window, and what whole tracks teach."""
