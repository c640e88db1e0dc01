collect_ignore = ["suite"]  # It runs only inside the guest, which `run` starts.
