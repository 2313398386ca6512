"""Finding heavy hypotheses, by climbing or by sampling. What a hypothesis weighs is in `weights`."""
