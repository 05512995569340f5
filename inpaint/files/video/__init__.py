"""Stream the frames of MP4, MOV, MKV and WebM files. Only `containers` can be imported without PyAV."""
