title: Polling Systems, Recomputed
author: The Polling Systems, Recomputed contributors
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off"  # papermill has run them

bibtex_bibfiles: [references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - polling_systems.publishing.sphinx_extension
  config:
    html_title: Polling Systems, Recomputed
    html_copy_source: false
    myst_heading_anchors: 3
    math_numfig: false  # each chapter numbers its equations from 1
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    default_role: literal
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_attr_annotations: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries: false
    nitpick_ignore_regex: [["py:.*", ".*"]]  # other packages' types have no page here
    bibtex_reference_style: author_year
    html_theme_options:
      navbar_persistent: []  # otherwise the menu button is dead at phone width
      use_download_button: false
      use_fullscreen_button: false
