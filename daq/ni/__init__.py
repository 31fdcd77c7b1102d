"""National Instruments boards, through NI-DAQmx on this PC or NI's gRPC Device Server."""
