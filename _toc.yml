format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/foundations
  - caption: Five papers
    numbered: 1
    chapters:
      - file: book/papers/economic-life
        title: Economic life
      - file: book/papers/age-replacement
        title: Age replacement
      - file: book/papers/minimal-repair
        title: Minimal repair
      - file: book/papers/spare-ordering
        title: Spare ordering
      - file: book/papers/inspection
        title: Inspection
  - caption: In practice
    numbered: 1
    chapters:
      - file: book/practice/records
      - file: book/practice/policies
  - caption: In the classroom
    chapters:
      - file: book/classroom/teaching-guide
  - caption: Reference
    chapters:
      - file: book/reference/scorecard
      - file: book/reference/notation
      - file: book/reference/record-files
      - file: book/reference/api
      - file: book/reference/accuracy
      - file: book/reference/bibliography
