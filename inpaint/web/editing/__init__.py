"""The page's operations, which run in worker processes.

Nothing here imports Gradio, and only workers decode uploads.
"""
