// This site has no Python runtime. book/serve.py adds one, and describes it here.
window.pythonRuntime = null;
