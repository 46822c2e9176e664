"""figures/NAME/index.html: a run's scorecard, figures and trials on one page that works offline."""
