title: Autonomous Mobility
author: the mobilitylib developers, after the thesis of Qinshuang Wei
copyright: "2026"
only_build_toc_files: true

# book/_site/extension.py executes the notebooks itself, two at a time.
execute:
  execute_notebooks: "off"

html:
  use_multitoc_numbering: false

# The repository's address, such as https://github.com/OWNER/NAME. See docs/publishing.md.
repository:
  url: ""
  branch: main

launch_buttons:
  binderhub_url: ""
  colab_url: ""
  jupyterhub_url: ""

sphinx:
  recursive_update: true
  local_extensions:
    extension: book/_site
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.mathjax
    - sphinx-mathjax-offline
  config:
    include_patterns: ["book/**"]
    html_static_path: ["book/_site/static"]
    default_role: literal
    add_module_names: false
    autodoc_typehints: none
    napoleon_attr_annotations: false
    napoleon_use_ivar: true
    autodoc_member_order: bysource
    autodoc_default_options: {members: true}
    nb_ipywidgets_js: {}
    nb_render_markdown_format: myst
    nb_merge_streams: true
    myst_heading_anchors: 3
    myst_heading_slug_func: extension.heading_anchor
    html_use_index: false
    html_context:
      default_mode: auto
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_theme_options:
      navbar_persistent: []
