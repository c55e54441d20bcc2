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
  - caption: Beyond the papers
    numbered: 1
    chapters:
      - file: book/beyond/block-replacement
        title: Block replacement
      - file: book/beyond/spares
        title: Spares for a fleet
      - file: book/beyond/hidden-failures
        title: Hidden failures
      - file: book/beyond/imperfect-repair
        title: Imperfect repair
      - file: book/beyond/condition
        title: Condition monitoring
  - caption: In practice
    numbered: 1
    chapters:
      - file: book/practice/records
      - file: book/practice/history
      - file: book/practice/causes
      - file: book/practice/policies
      - file: book/practice/planning
      - file: book/practice/study
  - caption: Five audits
    chapters:
      - file: book/audits/economic-life
      - file: book/audits/age-replacement
      - file: book/audits/minimal-repair
      - file: book/audits/spare-ordering
      - file: book/audits/inspection
  - caption: In the classroom
    chapters:
      - file: book/classroom/teaching-guide
      - file: book/classroom/class-hours
      - file: book/classroom/course-systems
      - file: book/classroom/own-assignments
  - caption: Reference
    chapters:
      - file: book/reference/scorecard
      - file: book/reference/glossary
      - file: book/reference/notation
      - file: book/reference/record-files
      - file: book/reference/fitting
      - file: book/reference/api
      - file: book/reference/accuracy
      - file: book/reference/bibliography
