"""The one place that knows the stored layout: AnnData to `Problem`, results to AnnData, and back."""
