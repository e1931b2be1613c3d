"""The dashboard's state, background jobs and widgets. Only this package imports Streamlit."""
