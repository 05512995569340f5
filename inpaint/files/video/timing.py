"""Write the times of frames for messages."""


def clock(seconds: float) -> str:
    """Write a time as a player does, such as 1:07.40."""
    minutes, hundredths = divmod(round(seconds * 100), 6000)
    return f"{minutes}:{hundredths / 100:05.2f}"
