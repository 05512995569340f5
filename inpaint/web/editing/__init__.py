"""What the page has a worker do. Nothing here imports Gradio, and the server itself decodes no upload."""
