title: D-MEANDS-MD, replicated
author: the dmeands contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, extra, "**.ipynb_checkpoints"]

# Papermill executes the notebooks before Jupyter Book sees them, whether the command is
# `dmeands book` or `jupyter-book build .`. The extension dmeands.book.direct_build sees to that.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

html:
  home_page_in_navbar: true
  # The build fills in the version.
  extra_footer: >-
    <p>Built with dmeands {version}. Cite it as: The dmeands contributors (2026),
    <i>D-MEANDS-MD, replicated</i>, version {version}. For the algorithm, cite Lafetá, Martins and
    Oliveira (2024),
    <a href="https://doi.org/10.1017/S0269888924000079">doi:10.1017/S0269888924000079</a>.</p>

sphinx:
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    default_role: code
    # Jupyter Book's own list, less what would reach for the network.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinx_comments
      - sphinxcontrib.bibtex
      - sphinx-mathjax-offline
      - dmeands.book.citations
      - dmeands.book.pages
      - dmeands.book.direct_build
    # Without it, the theme logs an error on a reader's first visit.
    html_context: {default_mode: auto}
    html_css_files: [book.css]
    html_extra_path: [extra]
    html_js_files: [book.js]
    html_show_copyright: false
    html_static_path: [book/_static]
    html_theme_options:
      # The sidebar has the search box.
      navbar_persistent: []
      footer_content_items: [extra-footer.html]
      # A chapter offers its notebook itself, without the outputs.
      use_download_button: false
    myst_heading_anchors: 3
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    # A live widget cannot be shown without its kernel.
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
    nb_render_markdown_format: myst
    smartquotes: false
    # A page that cites any other entry ends with a note that we have not read it.
    sources_read: [lafeta2024]
    # These pages say so in their own words.
    pages_on_sources: [book/bibliography, book/related-work]
