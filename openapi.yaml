openapi: 3.1.0
info:
  title: darma
  description: Forecasts of compositions with Bayesian Dirichlet ARMA models.
  version: 0.2.0
paths:
  /v1/series/{name}/forecast:
    get:
      tags:
      - series
      summary: Read Series Forecast
      description: The forecast from the last good fit, rolled through the newest rows. No sampling.
      operationId: read_series_forecast
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: horizon
        in: query
        required: false
        schema:
          type: integer
          maximum: 260
          minimum: 1
          description: Steps ahead.
          default: 1
          title: Horizon
        description: Steps ahead.
      - name: levels
        in: query
        required: false
        schema:
          type: array
          items:
            type: number
            exclusiveMaximum: 1
            exclusiveMinimum: 0
          minItems: 1
          maxItems: 20
          description: The probabilities of the central intervals.
          default:
          - 0.5
          - 0.8
          - 0.95
          title: Levels
        description: The probabilities of the central intervals.
      - name: amounts
        in: query
        required: false
        schema:
          type: boolean
          description: Forecast the total too, and give amounts.
          default: false
          title: Amounts
        description: Forecast the total too, and give amounts.
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - xlsx
          type: string
          default: json
          title: Format
      - name: version
        in: query
        required: false
        schema:
          anyOf:
          - type: integer
            minimum: 1
            exclusiveMaximum: 2147483648
          - type: 'null'
          description: An earlier version.
          title: Version
        description: An earlier version.
      - name: as_of
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          description: An earlier time, by default in UTC. A date means its end.
          title: As Of
        description: An earlier time, by default in UTC. A date means its end.
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesForecast'
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: The series has no good fit yet.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/forecast/changes:
    get:
      tags:
      - series
      summary: Read Forecast Changes
      description: 'How the means moved since an earlier version: by revised rows, new rows and the refit.'
      operationId: read_forecast_changes
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: version
        in: query
        required: false
        schema:
          anyOf:
          - type: integer
            minimum: 1
            exclusiveMaximum: 2147483648
          - type: 'null'
          description: An earlier version.
          title: Version
        description: An earlier version.
      - name: as_of
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          description: An earlier time, by default in UTC. A date means its end.
          title: As Of
        description: An earlier time, by default in UTC. A date means its end.
      - name: horizon
        in: query
        required: false
        schema:
          type: integer
          maximum: 260
          minimum: 1
          description: Steps ahead of today.
          default: 1
          title: Horizon
        description: Steps ahead of today.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ForecastChanges'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: The series had no good fit then.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/fits:
    post:
      tags:
      - series
      summary: Start Refit
      description: Download the source, if there is one, and fit. Unchanged data and model keep their
        fit.
      operationId: start_refit
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: Repeat a request with the same key, and it joins the first one's job.
          title: Idempotency-Key
        description: Repeat a request with the same key, and it joins the first one's job.
      responses:
        '202':
          description: The job is stored and will run.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobState'
          headers:
            Location:
              description: The job's path.
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    get:
      tags:
      - series
      summary: List Series Fits
      description: A series' fits, newest first, those that failed their checks included.
      operationId: list_series_fits
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: integer
            minimum: 0
            exclusiveMaximum: 100000000000000000
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_SeriesFitState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/forecasts:
    post:
      tags:
      - forecasts
      summary: Create Forecast
      description: 'Fit a history on a worker and return its forecast. An identical request reuses its
        fit.


        Waits up to 60 seconds, or as `Prefer` says, and then answers 202 with the job.'
      operationId: create_forecast
      security:
      - key:
        - write
      parameters:
      - name: Prefer
        in: header
        required: false
        schema:
          anyOf:
          - type: string
          - type: 'null'
          description: '`wait=SECONDS` or `respond-async`.'
          title: Prefer
        description: '`wait=SECONDS` or `respond-async`.'
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: Repeat a request with the same key, and it joins the first one's job.
          title: Idempotency-Key
        description: Repeat a request with the same key, and it joins the first one's job.
      - name: model
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ModelSpec'
      - name: seed
        in: query
        schema:
          default: 1
          maximum: 4294967295
          minimum: 0
          title: Seed
          type: integer
      - name: sampler
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Sampler'
      - name: horizon
        in: query
        description: Steps ahead.
        schema:
          default: 1
          description: Steps ahead.
          maximum: 260
          minimum: 1
          title: Horizon
          type: integer
      - name: levels
        in: query
        description: The probabilities of the central intervals.
        schema:
          default:
          - 0.5
          - 0.8
          - 0.95
          description: The probabilities of the central intervals.
          items:
            exclusiveMaximum: 1
            exclusiveMinimum: 0
            type: number
          maxItems: 20
          minItems: 1
          title: Levels
          type: array
      - name: amounts
        in: query
        description: Forecast the total too, and give amounts.
        schema:
          default: false
          description: Forecast the total too, and give amounts.
          title: Amounts
          type: boolean
      - name: format
        in: query
        schema:
          default: json
          enum:
          - json
          - csv
          - xlsx
          title: Format
          type: string
      - name: preset
        in: query
        schema:
          default: standard
          enum:
          - standard
          - tree
          - auto
          - paper
          - paper-raw
          - random-walk
          title: Preset
          type: string
      - name: reference
        in: query
        description: By default the largest part. Only the paper's presets need one.
        schema:
          description: By default the largest part. Only the paper's presets need one.
          title: Reference
          type: string
      - name: revision
        in: query
        description: The preset's edition; 1 is the first. By default the newest.
        schema:
          description: The preset's edition; 1 is the first. By default the newest.
          title: Revision
          minimum: 1
          type: integer
      - name: date
        in: query
        description: The column of dates.
        schema:
          description: The column of dates.
          title: Date
          type: string
      - name: parts
        in: query
        description: The series that are the parts, in order.
        schema:
          description: The series that are the parts, in order.
          title: Parts
          items:
            type: string
          type: array
      - name: total
        in: query
        description: The series that the parts are shares of, or 100 or 1.
        schema:
          description: The series that the parts are shares of, or 100 or 1.
          title: Total
          type: string
      - name: remainder
        in: query
        description: The name for what the parts leave of the total.
        schema:
          default: other
          description: The name for what the parts leave of the total.
          minLength: 1
          title: Remainder
          type: string
      - name: covariates
        in: query
        description: Series that help to explain the shares, and are not parts.
        schema:
          description: Series that help to explain the shares, and are not parts.
          title: Covariates
          items:
            type: string
          type: array
      - name: start
        in: query
        description: Leave out rows before this date.
        schema:
          description: Leave out rows before this date.
          title: Start
          format: date
          type: string
      - name: end
        in: query
        description: Leave out rows after this date.
        schema:
          description: Leave out rows after this date.
          title: End
          format: date
          type: string
      - name: name
        in: query
        description: In a long table, the column of part names.
        schema:
          description: In a long table, the column of part names.
          title: Name
          type: string
      - name: value
        in: query
        description: In a long table, the column of values.
        schema:
          description: In a long table, the column of values.
          title: Value
          type: string
      - name: where
        in: query
        description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
        schema:
          description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
          title: Where
          items:
            type: string
          type: array
      - name: frequency
        in: query
        description: Which rows to read, where years, quarters and months are stacked.
        schema:
          description: Which rows to read, where years, quarters and months are stacked.
          title: Frequency
          enum:
          - daily
          - weekly
          - monthly
          - quarterly
          - half-yearly
          - yearly
          type: string
      - name: sheet
        in: query
        description: A workbook's sheet, by name or number from 1.
        schema:
          description: A workbook's sheet, by name or number from 1.
          title: Sheet
          type: string
      - name: date_order
        in: query
        description: How to read a date like 01/02/03.
        schema:
          description: How to read a date like 01/02/03.
          title: Date Order
          enum:
          - dmy
          - mdy
          - ymd
          type: string
      - name: decimal
        in: query
        description: The decimal mark, where 1.234 leaves doubt.
        schema:
          description: The decimal mark, where 1.234 leaves doubt.
          title: Decimal
          enum:
          - point
          - comma
          type: string
      - name: encoding
        in: query
        description: The code page of text that is not Unicode.
        schema:
          description: The code page of text that is not Unicode.
          title: Encoding
          type: string
      - name: cells
        in: query
        description: The block to read, such as B5:H120. Its first row is the header.
        schema:
          description: The block to read, such as B5:H120. Its first row is the header.
          title: Cells
          type: string
      - name: week_53
        in: query
        description: A year that has a week 53, though ISO gives it none.
        schema:
          description: A year that has a week 53, though ISO gives it none.
          title: Week 53
          exclusiveMaximum: 2300
          minimum: 1600
          type: integer
      - name: days_off
        in: query
        description: Coming holidays, which business days skip.
        schema:
          description: Coming holidays, which business days skip.
          title: Days Off
          items:
            format: date
            type: string
          maxItems: 1000
          type: array
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Forecast'
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '202':
          description: The job is stored and will run.
          headers:
            Location:
              description: The job's path.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobState'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '408':
          $ref: '#/components/responses/Problem408'
        '409':
          description: The job was cancelled during the wait.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
      requestBody:
        required: true
        description: JSON, a file (recognized by its bytes), or several files to join on their dates.
          With files, the other fields go in the query.
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ForecastRequest'
            example:
              history:
                dates:
                - '2025-08-06'
                - '2025-08-13'
                - '2025-08-20'
                - '2025-08-27'
                - '2025-09-03'
                - '2025-09-10'
                - '2025-09-17'
                - '2025-09-24'
                - '2025-10-01'
                parts:
                  cash:
                  - 3332.6
                  - 3316.5
                  - 3300.9
                  - 3270.1
                  - 3198.3
                  - 3087.3
                  - 3101.8
                  - 3148.0
                  - 3106.6
                  loans:
                  - 13012.5
                  - 13028.9
                  - 13037.8
                  - 13061.0
                  - 13066.1
                  - 13073.2
                  - 13084.8
                  - 13096.9
                  - 13129.0
                total:
                - 24503.6
                - 24532.6
                - 24496.4
                - 24555.8
                - 24475.1
                - 24448.5
                - 24421.2
                - 24499.9
                - 24514.1
              model:
                preset: paper
              horizon: 1
          application/octet-stream:
            schema:
              type: string
              format: binary
          multipart/form-data:
            schema:
              type: object
              properties:
                files:
                  type: array
                  items:
                    type: string
                    format: binary
    get:
      tags:
      - series
      summary: Read Forecasts
      description: The forecast of every series that matches. One that has none is listed with its error.
      operationId: read_forecasts
      security:
      - key:
        - read
      parameters:
      - name: horizon
        in: query
        required: false
        schema:
          type: integer
          maximum: 260
          minimum: 1
          description: Steps ahead.
          default: 1
          title: Horizon
        description: Steps ahead.
      - name: levels
        in: query
        required: false
        schema:
          type: array
          items:
            type: number
            exclusiveMaximum: 1
            exclusiveMinimum: 0
          minItems: 1
          maxItems: 20
          description: The probabilities of the central intervals.
          default:
          - 0.5
          - 0.8
          - 0.95
          title: Levels
        description: The probabilities of the central intervals.
      - name: amounts
        in: query
        required: false
        schema:
          type: boolean
          description: Forecast the total too, and give amounts.
          default: false
          title: Amounts
        description: Forecast the total too, and give amounts.
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - xlsx
          type: string
          default: json
          title: Format
      - name: label
        in: query
        required: false
        schema:
          type: array
          items:
            type: string
            pattern: ^[^\x00]{1,301}$
          maxItems: 20
          description: KEY=VALUE, or KEY. Repeated, all must match.
          default: []
          title: Label
        description: KEY=VALUE, or KEY. Repeated, all must match.
      - name: health
        in: query
        required: false
        schema:
          type: array
          items:
            enum:
            - ok
            - warning
            - failed
            - stale
            - unfitted
            type: string
          description: Repeated, any may match.
          default: []
          title: Health
        description: Repeated, any may match.
      - name: prefix
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          - type: 'null'
          description: Of the name.
          title: Prefix
        description: Of the name.
      - name: warning
        in: query
        required: false
        schema:
          type: array
          items:
            type: string
            pattern: ^[a-z_]{1,100}$
          maxItems: 20
          description: A warning's code. Repeated, any may match.
          default: []
          title: Warning
        description: A warning's code. Repeated, any may match.
      - name: panel
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          - type: 'null'
          description: Only its units.
          title: Panel
        description: Only its units.
      - name: search
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[^\x00]{1,200}$
          - type: 'null'
          description: In the name, or in a unit's own.
          title: Search
        description: In the name, or in a unit's own.
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json: {}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/previews:
    post:
      tags:
      - forecasts
      summary: Create Preview
      description: Show how a body is read, with no fit. It takes whatever `POST /v1/forecasts` takes.
      operationId: create_preview
      security:
      - key:
        - read
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Preview'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '408':
          $ref: '#/components/responses/Problem408'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
      parameters:
      - name: model
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ModelSpec'
      - name: seed
        in: query
        schema:
          default: 1
          maximum: 4294967295
          minimum: 0
          title: Seed
          type: integer
      - name: sampler
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Sampler'
      - name: horizon
        in: query
        description: Steps ahead.
        schema:
          default: 1
          description: Steps ahead.
          maximum: 260
          minimum: 1
          title: Horizon
          type: integer
      - name: levels
        in: query
        description: The probabilities of the central intervals.
        schema:
          default:
          - 0.5
          - 0.8
          - 0.95
          description: The probabilities of the central intervals.
          items:
            exclusiveMaximum: 1
            exclusiveMinimum: 0
            type: number
          maxItems: 20
          minItems: 1
          title: Levels
          type: array
      - name: amounts
        in: query
        description: Forecast the total too, and give amounts.
        schema:
          default: false
          description: Forecast the total too, and give amounts.
          title: Amounts
          type: boolean
      - name: format
        in: query
        schema:
          default: json
          enum:
          - json
          - csv
          - xlsx
          title: Format
          type: string
      - name: preset
        in: query
        schema:
          default: standard
          enum:
          - standard
          - tree
          - auto
          - paper
          - paper-raw
          - random-walk
          title: Preset
          type: string
      - name: reference
        in: query
        description: By default the largest part. Only the paper's presets need one.
        schema:
          description: By default the largest part. Only the paper's presets need one.
          title: Reference
          type: string
      - name: revision
        in: query
        description: The preset's edition; 1 is the first. By default the newest.
        schema:
          description: The preset's edition; 1 is the first. By default the newest.
          title: Revision
          minimum: 1
          type: integer
      - name: date
        in: query
        description: The column of dates.
        schema:
          description: The column of dates.
          title: Date
          type: string
      - name: parts
        in: query
        description: The series that are the parts, in order.
        schema:
          description: The series that are the parts, in order.
          title: Parts
          items:
            type: string
          type: array
      - name: total
        in: query
        description: The series that the parts are shares of, or 100 or 1.
        schema:
          description: The series that the parts are shares of, or 100 or 1.
          title: Total
          type: string
      - name: remainder
        in: query
        description: The name for what the parts leave of the total.
        schema:
          default: other
          description: The name for what the parts leave of the total.
          minLength: 1
          title: Remainder
          type: string
      - name: covariates
        in: query
        description: Series that help to explain the shares, and are not parts.
        schema:
          description: Series that help to explain the shares, and are not parts.
          title: Covariates
          items:
            type: string
          type: array
      - name: start
        in: query
        description: Leave out rows before this date.
        schema:
          description: Leave out rows before this date.
          title: Start
          format: date
          type: string
      - name: end
        in: query
        description: Leave out rows after this date.
        schema:
          description: Leave out rows after this date.
          title: End
          format: date
          type: string
      - name: name
        in: query
        description: In a long table, the column of part names.
        schema:
          description: In a long table, the column of part names.
          title: Name
          type: string
      - name: value
        in: query
        description: In a long table, the column of values.
        schema:
          description: In a long table, the column of values.
          title: Value
          type: string
      - name: where
        in: query
        description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
        schema:
          description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
          title: Where
          items:
            type: string
          type: array
      - name: frequency
        in: query
        description: Which rows to read, where years, quarters and months are stacked.
        schema:
          description: Which rows to read, where years, quarters and months are stacked.
          title: Frequency
          enum:
          - daily
          - weekly
          - monthly
          - quarterly
          - half-yearly
          - yearly
          type: string
      - name: sheet
        in: query
        description: A workbook's sheet, by name or number from 1.
        schema:
          description: A workbook's sheet, by name or number from 1.
          title: Sheet
          type: string
      - name: date_order
        in: query
        description: How to read a date like 01/02/03.
        schema:
          description: How to read a date like 01/02/03.
          title: Date Order
          enum:
          - dmy
          - mdy
          - ymd
          type: string
      - name: decimal
        in: query
        description: The decimal mark, where 1.234 leaves doubt.
        schema:
          description: The decimal mark, where 1.234 leaves doubt.
          title: Decimal
          enum:
          - point
          - comma
          type: string
      - name: encoding
        in: query
        description: The code page of text that is not Unicode.
        schema:
          description: The code page of text that is not Unicode.
          title: Encoding
          type: string
      - name: cells
        in: query
        description: The block to read, such as B5:H120. Its first row is the header.
        schema:
          description: The block to read, such as B5:H120. Its first row is the header.
          title: Cells
          type: string
      - name: week_53
        in: query
        description: A year that has a week 53, though ISO gives it none.
        schema:
          description: A year that has a week 53, though ISO gives it none.
          title: Week 53
          exclusiveMaximum: 2300
          minimum: 1600
          type: integer
      - name: days_off
        in: query
        description: Coming holidays, which business days skip.
        schema:
          description: Coming holidays, which business days skip.
          title: Days Off
          items:
            format: date
            type: string
          maxItems: 1000
          type: array
      requestBody:
        required: true
        description: JSON, a file (recognized by its bytes), or several files to join on their dates.
          With files, the other fields go in the query.
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ForecastRequest'
            example:
              history:
                dates:
                - '2025-08-06'
                - '2025-08-13'
                - '2025-08-20'
                - '2025-08-27'
                - '2025-09-03'
                - '2025-09-10'
                - '2025-09-17'
                - '2025-09-24'
                - '2025-10-01'
                parts:
                  cash:
                  - 3332.6
                  - 3316.5
                  - 3300.9
                  - 3270.1
                  - 3198.3
                  - 3087.3
                  - 3101.8
                  - 3148.0
                  - 3106.6
                  loans:
                  - 13012.5
                  - 13028.9
                  - 13037.8
                  - 13061.0
                  - 13066.1
                  - 13073.2
                  - 13084.8
                  - 13096.9
                  - 13129.0
                total:
                - 24503.6
                - 24532.6
                - 24496.4
                - 24555.8
                - 24475.1
                - 24448.5
                - 24421.2
                - 24499.9
                - 24514.1
              model:
                preset: paper
              horizon: 1
          application/octet-stream:
            schema:
              type: string
              format: binary
          multipart/form-data:
            schema:
              type: object
              properties:
                files:
                  type: array
                  items:
                    type: string
                    format: binary
  /v1/jobs:
    get:
      tags:
      - jobs
      summary: List Jobs
      description: Jobs, newest first. One that waits for its pieces is filed as `queued`.
      operationId: list_jobs
      security:
      - key:
        - read
      parameters:
      - name: status
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - queued
            - running
            - succeeded
            - failed
            - cancelled
            type: string
          - type: 'null'
          title: Status
      - name: kind
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[\w.-]{1,100}$
          - type: 'null'
          description: Such as `refit`.
          title: Kind
        description: Such as `refit`.
      - name: series
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[\w.-]{1,100}$
          - type: 'null'
          description: A series' name.
          title: Series
        description: A series' name.
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[0-9]{1,17}\.[A-Za-z0-9_-]{1,64}$
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_JobState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/jobs/{id}:
    get:
      tags:
      - jobs
      summary: Read Job
      description: A job's status and progress and, once it has succeeded, the path of its result.
      operationId: read_job
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobState'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      tags:
      - jobs
      summary: Cancel Job
      description: Cancel a job and stop its sampler. A job that has already ended stays as it is.
      operationId: cancel_job
      security:
      - key:
        - write
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobState'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/fits/{id}/forecast:
    get:
      tags:
      - fits
      summary: Read Fit Forecast
      description: The forecast from this fit, the same for ever.
      operationId: read_fit_forecast
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      - name: horizon
        in: query
        required: false
        schema:
          type: integer
          maximum: 260
          minimum: 1
          description: Steps ahead.
          default: 1
          title: Horizon
        description: Steps ahead.
      - name: levels
        in: query
        required: false
        schema:
          type: array
          items:
            type: number
            exclusiveMaximum: 1
            exclusiveMinimum: 0
          minItems: 1
          maxItems: 20
          description: The probabilities of the central intervals.
          default:
          - 0.5
          - 0.8
          - 0.95
          title: Levels
        description: The probabilities of the central intervals.
      - name: amounts
        in: query
        required: false
        schema:
          type: boolean
          description: Forecast the total too, and give amounts.
          default: false
          title: Amounts
        description: Forecast the total too, and give amounts.
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - xlsx
          type: string
          default: json
          title: Format
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Forecast'
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/fits/{id}/draws:
    get:
      tags:
      - fits
      summary: Read Draws
      description: 'One row per draw: `chain`, `draw`, then the parameters on the model''s own scale.'
      operationId: read_draws
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      - name: format
        in: query
        required: false
        schema:
          enum:
          - parquet
          - csv
          - json
          - netcdf
          type: string
          default: parquet
          title: Format
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/vnd.apache.parquet: {}
            text/csv: {}
            application/json: {}
            application/x-netcdf: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/fits/{id}:
    get:
      tags:
      - fits
      summary: Read Fit
      description: A fit's model, seed, diagnostics, provenance and parameter summary.
      operationId: read_fit
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FitState'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/fits/{id}/pin:
    put:
      tags:
      - fits
      summary: Pin Fit
      description: Keep a fit from retention, for as long as stress tests or auditors need it.
      operationId: pin_fit
      security:
      - key:
        - write
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FitUses'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      tags:
      - fits
      summary: Unpin Fit
      description: Leave a fit to retention again.
      operationId: unpin_fit
      security:
      - key:
        - write
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FitUses'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/fits/{id}/approval:
    get:
      tags:
      - series
      summary: Read Approval
      description: A fit's diagnostics and forecast, beside those of the fit that is served.
      operationId: read_approval
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      - name: horizon
        in: query
        required: false
        schema:
          type: integer
          maximum: 260
          minimum: 1
          description: Steps ahead.
          default: 1
          title: Horizon
        description: Steps ahead.
      - name: levels
        in: query
        required: false
        schema:
          type: array
          items:
            type: number
            exclusiveMaximum: 1
            exclusiveMinimum: 0
          minItems: 1
          maxItems: 20
          description: The probabilities of the central intervals.
          default:
          - 0.5
          - 0.8
          - 0.95
          title: Levels
        description: The probabilities of the central intervals.
      - name: amounts
        in: query
        required: false
        schema:
          type: boolean
          description: Forecast the total too, and give amounts.
          default: false
          title: Amounts
        description: Forecast the total too, and give amounts.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ApprovalCase'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    post:
      tags:
      - series
      summary: Approve Fit
      description: Serve this fit, which may be an earlier one. The key that changed the model cannot.
      operationId: approve_fit
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ApprovalRequest'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesState'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '409':
          description: The fit failed, is damaged, or is of other parts.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/servings:
    get:
      tags:
      - series
      summary: List Servings
      description: Which fit was served from when, and who approved it, newest first.
      operationId: list_servings
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: integer
            minimum: 0
            exclusiveMaximum: 2147483648
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_ServingState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/attention:
    get:
      tags:
      - series
      summary: Read Attention
      description: 'What needs looking at: limits at risk, fits that await approval, and unhealthy series.'
      operationId: read_attention
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Attention'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
      security:
      - key:
        - read
  /v1/series/{name}/scores:
    get:
      tags:
      - series
      summary: List Scores
      description: Past forecasts against what happened, newest first.
      operationId: list_scores
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Score_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /healthz:
    get:
      tags:
      - operations
      summary: Check Health
      description: The process lives.
      operationId: check_health
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
  /readyz:
    get:
      tags:
      - operations
      summary: Check Readiness
      description: The database, the store, Redis and a worker all answer.
      operationId: check_readiness
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
        '503':
          description: '`detail` names what does not answer.'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
  /metrics:
    get:
      tags:
      - operations
      summary: Read Metrics
      description: Metrics in Prometheus's text format.
      operationId: read_metrics
      responses:
        '200':
          description: Successful Response
          content:
            text/plain:
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
      security:
      - key:
        - read
  /v1/series:
    get:
      tags:
      - series
      summary: List Series
      description: Series by name, with their health, last good fit and next refit.
      operationId: list_series
      security:
      - key:
        - read
      parameters:
      - name: label
        in: query
        required: false
        schema:
          type: array
          items:
            type: string
            pattern: ^[^\x00]{1,301}$
          maxItems: 20
          description: KEY=VALUE, or KEY. Repeated, all must match.
          default: []
          title: Label
        description: KEY=VALUE, or KEY. Repeated, all must match.
      - name: health
        in: query
        required: false
        schema:
          type: array
          items:
            enum:
            - ok
            - warning
            - failed
            - stale
            - unfitted
            type: string
          description: Repeated, any may match.
          default: []
          title: Health
        description: Repeated, any may match.
      - name: prefix
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          - type: 'null'
          description: Of the name.
          title: Prefix
        description: Of the name.
      - name: warning
        in: query
        required: false
        schema:
          type: array
          items:
            type: string
            pattern: ^[a-z_]{1,100}$
          maxItems: 20
          description: A warning's code. Repeated, any may match.
          default: []
          title: Warning
        description: A warning's code. Repeated, any may match.
      - name: panel
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          - type: 'null'
          description: Only its units.
          title: Panel
        description: Only its units.
      - name: search
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[^\x00]{1,200}$
          - type: 'null'
          description: In the name, or in a unit's own.
          title: Search
        description: In the name, or in a unit's own.
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_SeriesState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}:
    put:
      tags:
      - series
      summary: Put Series
      description: 'Store a series. This starts no fit.


        JSON replaces the model, schedule, source and webhook, and the rows if it has a `history`.

        A file replaces the rows, and only those other fields that the query names.'
      operationId: put_series
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: model
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ModelSpec'
      - name: seed
        in: query
        schema:
          default: 1
          maximum: 4294967295
          minimum: 0
          title: Seed
          type: integer
      - name: sampler
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Sampler'
      - name: labels
        in: query
        description: 'For lists to filter by: pairs, or plain words.'
        content:
          application/json:
            schema:
              default: {}
              description: 'For lists to filter by: pairs, or plain words.'
              title: Labels
              anyOf:
              - maxProperties: 50
                patternProperties:
                  ^[^\x00-\x1f=]{1,100}$:
                    pattern: ^[^\x00-\x1f]{0,200}$
                    type: string
                type: object
              - items:
                  pattern: ^[^\x00-\x1f]{0,200}$
                  type: string
                maxItems: 50
                type: array
      - name: schedule
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Schedule'
      - name: source
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Source'
      - name: webhook
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Webhook'
      - name: approval
        in: query
        description: 'Which fits wait to be approved: none, those of another model, or all. Only an admin
          can loosen it, and a PUT that leaves it out keeps it.'
        schema:
          default: never
          description: 'Which fits wait to be approved: none, those of another model, or all. Only an
            admin can loosen it, and a PUT that leaves it out keeps it.'
          enum:
          - never
          - model
          - always
          title: Approval
          type: string
      - name: stress_tests
        in: query
        description: Standing stress tests, by label.
        content:
          application/json:
            schema:
              default: {}
              description: Standing stress tests, by label.
              maxProperties: 20
              patternProperties:
                ^[^\x00-\x1f]{1,100}$:
                  $ref: '#/components/schemas/StandingTest'
              title: Stress Tests
              type: object
      - name: ready
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Readiness'
      - name: max_data_age_days
        in: query
        description: How old its newest row may be before the series is stale. By default three of its
          periods and 14 days.
        schema:
          description: How old its newest row may be before the series is stale. By default three of its
            periods and 14 days.
          title: Max Data Age Days
          maximum: 100000
          minimum: 1
          type: integer
      - name: reason
        in: query
        description: For the record of changes.
        schema:
          description: For the record of changes.
          title: Reason
          examples:
          - Reviewed.
          maxLength: 2000
          pattern: ^[^\x00]*[^\x00\s][^\x00]*$
          type: string
      - name: preset
        in: query
        schema:
          default: standard
          enum:
          - standard
          - tree
          - auto
          - paper
          - paper-raw
          - random-walk
          title: Preset
          type: string
      - name: reference
        in: query
        description: By default the largest part. Only the paper's presets need one.
        schema:
          description: By default the largest part. Only the paper's presets need one.
          title: Reference
          type: string
      - name: revision
        in: query
        description: The preset's edition; 1 is the first. By default the newest.
        schema:
          description: The preset's edition; 1 is the first. By default the newest.
          title: Revision
          minimum: 1
          type: integer
      - name: date
        in: query
        description: The column of dates.
        schema:
          description: The column of dates.
          title: Date
          type: string
      - name: parts
        in: query
        description: The series that are the parts, in order.
        schema:
          description: The series that are the parts, in order.
          title: Parts
          items:
            type: string
          type: array
      - name: total
        in: query
        description: The series that the parts are shares of, or 100 or 1.
        schema:
          description: The series that the parts are shares of, or 100 or 1.
          title: Total
          type: string
      - name: remainder
        in: query
        description: The name for what the parts leave of the total.
        schema:
          default: other
          description: The name for what the parts leave of the total.
          minLength: 1
          title: Remainder
          type: string
      - name: covariates
        in: query
        description: Series that help to explain the shares, and are not parts.
        schema:
          description: Series that help to explain the shares, and are not parts.
          title: Covariates
          items:
            type: string
          type: array
      - name: start
        in: query
        description: Leave out rows before this date.
        schema:
          description: Leave out rows before this date.
          title: Start
          format: date
          type: string
      - name: end
        in: query
        description: Leave out rows after this date.
        schema:
          description: Leave out rows after this date.
          title: End
          format: date
          type: string
      - name: name
        in: query
        description: In a long table, the column of part names.
        schema:
          description: In a long table, the column of part names.
          title: Name
          type: string
      - name: value
        in: query
        description: In a long table, the column of values.
        schema:
          description: In a long table, the column of values.
          title: Value
          type: string
      - name: where
        in: query
        description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
        schema:
          description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
          title: Where
          items:
            type: string
          type: array
      - name: frequency
        in: query
        description: Which rows to read, where years, quarters and months are stacked.
        schema:
          description: Which rows to read, where years, quarters and months are stacked.
          title: Frequency
          enum:
          - daily
          - weekly
          - monthly
          - quarterly
          - half-yearly
          - yearly
          type: string
      - name: sheet
        in: query
        description: A workbook's sheet, by name or number from 1.
        schema:
          description: A workbook's sheet, by name or number from 1.
          title: Sheet
          type: string
      - name: date_order
        in: query
        description: How to read a date like 01/02/03.
        schema:
          description: How to read a date like 01/02/03.
          title: Date Order
          enum:
          - dmy
          - mdy
          - ymd
          type: string
      - name: decimal
        in: query
        description: The decimal mark, where 1.234 leaves doubt.
        schema:
          description: The decimal mark, where 1.234 leaves doubt.
          title: Decimal
          enum:
          - point
          - comma
          type: string
      - name: encoding
        in: query
        description: The code page of text that is not Unicode.
        schema:
          description: The code page of text that is not Unicode.
          title: Encoding
          type: string
      - name: cells
        in: query
        description: The block to read, such as B5:H120. Its first row is the header.
        schema:
          description: The block to read, such as B5:H120. Its first row is the header.
          title: Cells
          type: string
      - name: week_53
        in: query
        description: A year that has a week 53, though ISO gives it none.
        schema:
          description: A year that has a week 53, though ISO gives it none.
          title: Week 53
          exclusiveMaximum: 2300
          minimum: 1600
          type: integer
      - name: days_off
        in: query
        description: Coming holidays, which business days skip.
        schema:
          description: Coming holidays, which business days skip.
          title: Days Off
          items:
            format: date
            type: string
          maxItems: 1000
          type: array
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesWritten'
        '201':
          description: The series is new.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesWritten'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
      requestBody:
        required: true
        description: JSON, a file (recognized by its bytes), or several files to join on their dates.
          With files, the other fields go in the query.
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SeriesRequest'
            example:
              source:
                recipe: h8
              schedule:
                cron: 30 17 * * FRI
                timezone: America/New_York
          application/octet-stream:
            schema:
              type: string
              format: binary
          multipart/form-data:
            schema:
              type: object
              properties:
                files:
                  type: array
                  items:
                    type: string
                    format: binary
    patch:
      tags:
      - series
      summary: Patch Series
      description: Change only the fields that are sent. Objects are merged, and null resets a field.
      operationId: patch_series
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: reason
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 2000
            pattern: ^[^\x00]*[^\x00\s][^\x00]*$
            examples:
            - Reviewed.
          - type: 'null'
          description: For the record of changes.
          title: Reason
        description: For the record of changes.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: true
              examples:
              - labels:
                  desk: treasury
              title: Changes
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesState'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    get:
      tags:
      - series
      summary: Read Series
      description: A series with its newest rows, in the units they came in.
      operationId: read_series
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      tags:
      - series
      summary: Delete Series
      description: Delete a series with its versions, scores, backtests and stress tests. Its fits stay.
      operationId: delete_series
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      responses:
        '204':
          description: Successful Response
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/observations:
    post:
      tags:
      - series
      summary: Add Observations
      description: Add rows, or revise those of the same dates. A file is read as the series' last one
        was.
      operationId: add_observations
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: reason
        in: query
        description: For the record of changes.
        schema:
          description: For the record of changes.
          title: Reason
          examples:
          - Reviewed.
          maxLength: 2000
          pattern: ^[^\x00]*[^\x00\s][^\x00]*$
          type: string
      - name: date
        in: query
        description: The column of dates.
        schema:
          description: The column of dates.
          title: Date
          type: string
      - name: parts
        in: query
        description: The series that are the parts, in order.
        schema:
          description: The series that are the parts, in order.
          title: Parts
          items:
            type: string
          type: array
      - name: total
        in: query
        description: The series that the parts are shares of, or 100 or 1.
        schema:
          description: The series that the parts are shares of, or 100 or 1.
          title: Total
          type: string
      - name: remainder
        in: query
        description: The name for what the parts leave of the total.
        schema:
          default: other
          description: The name for what the parts leave of the total.
          minLength: 1
          title: Remainder
          type: string
      - name: covariates
        in: query
        description: Series that help to explain the shares, and are not parts.
        schema:
          description: Series that help to explain the shares, and are not parts.
          title: Covariates
          items:
            type: string
          type: array
      - name: start
        in: query
        description: Leave out rows before this date.
        schema:
          description: Leave out rows before this date.
          title: Start
          format: date
          type: string
      - name: end
        in: query
        description: Leave out rows after this date.
        schema:
          description: Leave out rows after this date.
          title: End
          format: date
          type: string
      - name: name
        in: query
        description: In a long table, the column of part names.
        schema:
          description: In a long table, the column of part names.
          title: Name
          type: string
      - name: value
        in: query
        description: In a long table, the column of values.
        schema:
          description: In a long table, the column of values.
          title: Value
          type: string
      - name: where
        in: query
        description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
        schema:
          description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
          title: Where
          items:
            type: string
          type: array
      - name: frequency
        in: query
        description: Which rows to read, where years, quarters and months are stacked.
        schema:
          description: Which rows to read, where years, quarters and months are stacked.
          title: Frequency
          enum:
          - daily
          - weekly
          - monthly
          - quarterly
          - half-yearly
          - yearly
          type: string
      - name: sheet
        in: query
        description: A workbook's sheet, by name or number from 1.
        schema:
          description: A workbook's sheet, by name or number from 1.
          title: Sheet
          type: string
      - name: date_order
        in: query
        description: How to read a date like 01/02/03.
        schema:
          description: How to read a date like 01/02/03.
          title: Date Order
          enum:
          - dmy
          - mdy
          - ymd
          type: string
      - name: decimal
        in: query
        description: The decimal mark, where 1.234 leaves doubt.
        schema:
          description: The decimal mark, where 1.234 leaves doubt.
          title: Decimal
          enum:
          - point
          - comma
          type: string
      - name: encoding
        in: query
        description: The code page of text that is not Unicode.
        schema:
          description: The code page of text that is not Unicode.
          title: Encoding
          type: string
      - name: cells
        in: query
        description: The block to read, such as B5:H120. Its first row is the header.
        schema:
          description: The block to read, such as B5:H120. Its first row is the header.
          title: Cells
          type: string
      - name: week_53
        in: query
        description: A year that has a week 53, though ISO gives it none.
        schema:
          description: A year that has a week 53, though ISO gives it none.
          title: Week 53
          exclusiveMaximum: 2300
          minimum: 1600
          type: integer
      - name: days_off
        in: query
        description: Coming holidays, which business days skip.
        schema:
          description: Coming holidays, which business days skip.
          title: Days Off
          items:
            format: date
            type: string
          maxItems: 1000
          type: array
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesWritten'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
      requestBody:
        required: true
        description: JSON, a file (recognized by its bytes), or several files to join on their dates.
          With files, the other fields go in the query.
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Observations'
            example:
              history:
                dates:
                - '2025-08-06'
                - '2025-08-13'
                - '2025-08-20'
                - '2025-08-27'
                - '2025-09-03'
                - '2025-09-10'
                - '2025-09-17'
                - '2025-09-24'
                - '2025-10-01'
                parts:
                  cash:
                  - 3332.6
                  - 3316.5
                  - 3300.9
                  - 3270.1
                  - 3198.3
                  - 3087.3
                  - 3101.8
                  - 3148.0
                  - 3106.6
                  loans:
                  - 13012.5
                  - 13028.9
                  - 13037.8
                  - 13061.0
                  - 13066.1
                  - 13073.2
                  - 13084.8
                  - 13096.9
                  - 13129.0
                total:
                - 24503.6
                - 24532.6
                - 24496.4
                - 24555.8
                - 24475.1
                - 24448.5
                - 24421.2
                - 24499.9
                - 24514.1
          application/octet-stream:
            schema:
              type: string
              format: binary
          multipart/form-data:
            schema:
              type: object
              properties:
                files:
                  type: array
                  items:
                    type: string
                    format: binary
    delete:
      tags:
      - series
      summary: Remove Observations
      description: Remove the rows from `start` to `end`, in a new version.
      operationId: remove_observations
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: reason
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 2000
            pattern: ^[^\x00]*[^\x00\s][^\x00]*$
            examples:
            - Reviewed.
          - type: 'null'
          description: For the record of changes.
          title: Reason
        description: For the record of changes.
      - name: start
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          description: By default the first row's date.
          title: Start
        description: By default the first row's date.
      - name: end
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          description: Included. By default the last row's.
          title: End
        description: Included. By default the last row's.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesWritten'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: The series has no rows yet.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/parts:
    post:
      tags:
      - series
      summary: Change Parts
      description: 'Add, rename, merge and drop parts, in a new version. All but a rename start a refit.


        The model, the standing tests and the reading of later files follow the change.'
      operationId: change_parts
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PartsRequest'
              examples:
              - rename:
                  cash: reserves
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesWritten'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '409':
          description: It has no rows yet, or its panel or source sets its parts.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/confirmation:
    post:
      tags:
      - series
      summary: Confirm Rows
      description: 'Vouch for rows that are doubted for their units, dates or size, and leave new columns
        out.


        If the source''s rows are held, a refit starts.'
      operationId: confirm_rows
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesState'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: The series has no rows yet.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/versions:
    get:
      tags:
      - series
      summary: List Versions
      description: The versions of a series' data, newest first.
      operationId: list_versions
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: integer
            minimum: 0
            exclusiveMaximum: 2147483648
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_VersionState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/versions/{version}:
    get:
      tags:
      - series
      summary: Read Version
      description: The rows as they stood in one version.
      operationId: read_version
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: version
        in: path
        required: true
        schema:
          type: integer
          minimum: 1
          exclusiveMaximum: 2147483648
          title: Version
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/VersionDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/erasure:
    post:
      tags:
      - series
      summary: Erase Series
      description: 'Delete a series for good, with its jobs, its fits and their draws, pinned or not.


        It may have been deleted already, or dropped from its panel.'
      operationId: erase_series
      security:
      - key:
        - admin
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      responses:
        '204':
          description: Successful Response
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/fits/{id}/erasure:
    post:
      tags:
      - fits
      summary: Erase Fit
      description: Delete for good a fit that no series has, such as a one-off forecast's, pinned or not.
      operationId: erase_fit
      security:
      - key:
        - admin
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      responses:
        '204':
          description: Successful Response
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: It is the fit of a series.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels:
    get:
      tags:
      - panels
      summary: List Panels
      description: Every panel by name, with how its units are doing.
      operationId: list_panels
      security:
      - key:
        - read
      parameters:
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_PanelState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}:
    put:
      tags:
      - panels
      summary: Put Panel
      description: 'Store a panel, from `units` or from a long file with `unit`. This starts no fit.


        New rows replace all the old. A unit that they lack is deleted or, if it has stored stress

        tests, becomes a series of its own. JSON replaces every other field too, and a file only those

        that the query names.'
      operationId: put_panel
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: model
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ModelSpec'
      - name: seed
        in: query
        schema:
          default: 1
          maximum: 4294967295
          minimum: 0
          title: Seed
          type: integer
      - name: sampler
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Sampler'
      - name: labels
        in: query
        content:
          application/json:
            schema:
              default: {}
              title: Labels
              anyOf:
              - maxProperties: 50
                patternProperties:
                  ^[^\x00-\x1f=]{1,100}$:
                    pattern: ^[^\x00-\x1f]{0,200}$
                    type: string
                type: object
              - items:
                  pattern: ^[^\x00-\x1f]{0,200}$
                  type: string
                maxItems: 50
                type: array
      - name: schedule
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Schedule'
      - name: webhook
        in: query
        description: For each unit that has none.
        content:
          application/json:
            schema:
              description: For each unit that has none.
              $ref: '#/components/schemas/Webhook'
      - name: approval
        in: query
        description: 'Which fits wait to be approved: none, those of another model, or all. Only an admin
          can loosen it, and a PUT that leaves it out keeps it.'
        schema:
          default: never
          description: 'Which fits wait to be approved: none, those of another model, or all. Only an
            admin can loosen it, and a PUT that leaves it out keeps it.'
          enum:
          - never
          - model
          - always
          title: Approval
          type: string
      - name: stress_tests
        in: query
        description: Standing stress tests, by label.
        content:
          application/json:
            schema:
              default: {}
              description: Standing stress tests, by label.
              maxProperties: 20
              patternProperties:
                ^[^\x00-\x1f]{1,100}$:
                  $ref: '#/components/schemas/StandingTest'
              title: Stress Tests
              type: object
      - name: ready
        in: query
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Readiness'
      - name: max_data_age_days
        in: query
        schema:
          title: Max Data Age Days
          maximum: 100000
          minimum: 1
          type: integer
      - name: reason
        in: query
        description: For the record of changes.
        schema:
          description: For the record of changes.
          title: Reason
          examples:
          - Reviewed.
          maxLength: 2000
          pattern: ^[^\x00]*[^\x00\s][^\x00]*$
          type: string
      - name: unit
        in: query
        description: A file's column of units.
        schema:
          description: A file's column of units.
          title: Unit
          maxLength: 200
          type: string
      - name: units
        in: query
        description: In place of a file.
        content:
          application/json:
            schema:
              description: In place of a file.
              title: Units
              additionalProperties:
                $ref: '#/components/schemas/HistoryJson'
              type: object
      - name: preset
        in: query
        schema:
          default: standard
          enum:
          - standard
          - tree
          - auto
          - paper
          - paper-raw
          - random-walk
          title: Preset
          type: string
      - name: reference
        in: query
        description: By default the largest part. Only the paper's presets need one.
        schema:
          description: By default the largest part. Only the paper's presets need one.
          title: Reference
          type: string
      - name: revision
        in: query
        description: The preset's edition; 1 is the first. By default the newest.
        schema:
          description: The preset's edition; 1 is the first. By default the newest.
          title: Revision
          minimum: 1
          type: integer
      - name: date
        in: query
        description: The column of dates.
        schema:
          description: The column of dates.
          title: Date
          type: string
      - name: parts
        in: query
        description: The series that are the parts, in order.
        schema:
          description: The series that are the parts, in order.
          title: Parts
          items:
            type: string
          type: array
      - name: total
        in: query
        description: The series that the parts are shares of, or 100 or 1.
        schema:
          description: The series that the parts are shares of, or 100 or 1.
          title: Total
          type: string
      - name: remainder
        in: query
        description: The name for what the parts leave of the total.
        schema:
          default: other
          description: The name for what the parts leave of the total.
          minLength: 1
          title: Remainder
          type: string
      - name: covariates
        in: query
        description: Series that help to explain the shares, and are not parts.
        schema:
          description: Series that help to explain the shares, and are not parts.
          title: Covariates
          items:
            type: string
          type: array
      - name: start
        in: query
        description: Leave out rows before this date.
        schema:
          description: Leave out rows before this date.
          title: Start
          format: date
          type: string
      - name: end
        in: query
        description: Leave out rows after this date.
        schema:
          description: Leave out rows after this date.
          title: End
          format: date
          type: string
      - name: name
        in: query
        description: In a long table, the column of part names.
        schema:
          description: In a long table, the column of part names.
          title: Name
          type: string
      - name: value
        in: query
        description: In a long table, the column of values.
        schema:
          description: In a long table, the column of values.
          title: Value
          type: string
      - name: where
        in: query
        description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
        schema:
          description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
          title: Where
          items:
            type: string
          type: array
      - name: frequency
        in: query
        description: Which rows to read, where years, quarters and months are stacked.
        schema:
          description: Which rows to read, where years, quarters and months are stacked.
          title: Frequency
          enum:
          - daily
          - weekly
          - monthly
          - quarterly
          - half-yearly
          - yearly
          type: string
      - name: sheet
        in: query
        description: A workbook's sheet, by name or number from 1.
        schema:
          description: A workbook's sheet, by name or number from 1.
          title: Sheet
          type: string
      - name: date_order
        in: query
        description: How to read a date like 01/02/03.
        schema:
          description: How to read a date like 01/02/03.
          title: Date Order
          enum:
          - dmy
          - mdy
          - ymd
          type: string
      - name: decimal
        in: query
        description: The decimal mark, where 1.234 leaves doubt.
        schema:
          description: The decimal mark, where 1.234 leaves doubt.
          title: Decimal
          enum:
          - point
          - comma
          type: string
      - name: encoding
        in: query
        description: The code page of text that is not Unicode.
        schema:
          description: The code page of text that is not Unicode.
          title: Encoding
          type: string
      - name: cells
        in: query
        description: The block to read, such as B5:H120. Its first row is the header.
        schema:
          description: The block to read, such as B5:H120. Its first row is the header.
          title: Cells
          type: string
      - name: week_53
        in: query
        description: A year that has a week 53, though ISO gives it none.
        schema:
          description: A year that has a week 53, though ISO gives it none.
          title: Week 53
          exclusiveMaximum: 2300
          minimum: 1600
          type: integer
      - name: days_off
        in: query
        description: Coming holidays, which business days skip.
        schema:
          description: Coming holidays, which business days skip.
          title: Days Off
          items:
            format: date
            type: string
          maxItems: 1000
          type: array
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelDetail'
        '201':
          description: The panel is new.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '409':
          description: A series has the name that a unit needs.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
      requestBody:
        required: true
        description: JSON, a file (recognized by its bytes), or several files to join on their dates.
          With files, the other fields go in the query.
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PanelRequest'
            example:
              units:
                north:
                  dates:
                  - '2025-08-06'
                  - '2025-08-13'
                  - '2025-08-20'
                  - '2025-08-27'
                  - '2025-09-03'
                  - '2025-09-10'
                  - '2025-09-17'
                  - '2025-09-24'
                  - '2025-10-01'
                  parts:
                    cash:
                    - 3332.6
                    - 3316.5
                    - 3300.9
                    - 3270.1
                    - 3198.3
                    - 3087.3
                    - 3101.8
                    - 3148.0
                    - 3106.6
                    loans:
                    - 13012.5
                    - 13028.9
                    - 13037.8
                    - 13061.0
                    - 13066.1
                    - 13073.2
                    - 13084.8
                    - 13096.9
                    - 13129.0
                  total:
                  - 24503.6
                  - 24532.6
                  - 24496.4
                  - 24555.8
                  - 24475.1
                  - 24448.5
                  - 24421.2
                  - 24499.9
                  - 24514.1
                south:
                  dates:
                  - '2025-08-06'
                  - '2025-08-13'
                  - '2025-08-20'
                  - '2025-08-27'
                  - '2025-09-03'
                  - '2025-09-10'
                  - '2025-09-17'
                  - '2025-09-24'
                  - '2025-10-01'
                  parts:
                    cash:
                    - 3332.6
                    - 3316.5
                    - 3300.9
                    - 3270.1
                    - 3198.3
                    - 3087.3
                    - 3101.8
                    - 3148.0
                    - 3106.6
                    loans:
                    - 13012.5
                    - 13028.9
                    - 13037.8
                    - 13061.0
                    - 13066.1
                    - 13073.2
                    - 13084.8
                    - 13096.9
                    - 13129.0
                  total:
                  - 24503.6
                  - 24532.6
                  - 24496.4
                  - 24555.8
                  - 24475.1
                  - 24448.5
                  - 24421.2
                  - 24499.9
                  - 24514.1
          application/octet-stream:
            schema:
              type: string
              format: binary
          multipart/form-data:
            schema:
              type: object
              properties:
                files:
                  type: array
                  items:
                    type: string
                    format: binary
    patch:
      tags:
      - panels
      summary: Patch Panel
      description: Change only the fields that are sent. Objects are merged, and null resets a field.
      operationId: patch_panel
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: reason
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 2000
            pattern: ^[^\x00]*[^\x00\s][^\x00]*$
            examples:
            - Reviewed.
          - type: 'null'
          description: For the record of changes.
          title: Reason
        description: For the record of changes.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: true
              examples:
              - labels:
                  desk: treasury
              title: Changes
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    get:
      tags:
      - panels
      summary: Read Panel
      description: A panel and its units. Each unit's rows, fits and scores are under its `series`.
      operationId: read_panel
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: units
        in: query
        required: false
        schema:
          type: boolean
          description: '`GET /v1/series?panel=` has them by the page.'
          default: true
          title: Units
        description: '`GET /v1/series?panel=` has them by the page.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    delete:
      tags:
      - panels
      summary: Delete Panel
      description: Delete a panel and its units' series, and stop their jobs. Their fits stay.
      operationId: delete_panel
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      responses:
        '204':
          description: Successful Response
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}/erasure:
    post:
      tags:
      - panels
      summary: Erase Panel
      description: Erase a panel and every unit that it has had, as a series is. It may be deleted already.
      operationId: erase_panel
      security:
      - key:
        - admin
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      responses:
        '204':
          description: Successful Response
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}/observations:
    post:
      tags:
      - panels
      summary: Add Panel Observations
      description: Add rows or units, or revise rows. A file is read as the panel's last one was.
      operationId: add_panel_observations
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: reason
        in: query
        description: For the record of changes.
        schema:
          description: For the record of changes.
          title: Reason
          examples:
          - Reviewed.
          maxLength: 2000
          pattern: ^[^\x00]*[^\x00\s][^\x00]*$
          type: string
      - name: unit
        in: query
        description: A file's column of units.
        schema:
          description: A file's column of units.
          title: Unit
          maxLength: 200
          type: string
      - name: units
        in: query
        description: In place of a file.
        content:
          application/json:
            schema:
              description: In place of a file.
              title: Units
              additionalProperties:
                $ref: '#/components/schemas/HistoryJson'
              type: object
      - name: date
        in: query
        description: The column of dates.
        schema:
          description: The column of dates.
          title: Date
          type: string
      - name: parts
        in: query
        description: The series that are the parts, in order.
        schema:
          description: The series that are the parts, in order.
          title: Parts
          items:
            type: string
          type: array
      - name: total
        in: query
        description: The series that the parts are shares of, or 100 or 1.
        schema:
          description: The series that the parts are shares of, or 100 or 1.
          title: Total
          type: string
      - name: remainder
        in: query
        description: The name for what the parts leave of the total.
        schema:
          default: other
          description: The name for what the parts leave of the total.
          minLength: 1
          title: Remainder
          type: string
      - name: covariates
        in: query
        description: Series that help to explain the shares, and are not parts.
        schema:
          description: Series that help to explain the shares, and are not parts.
          title: Covariates
          items:
            type: string
          type: array
      - name: start
        in: query
        description: Leave out rows before this date.
        schema:
          description: Leave out rows before this date.
          title: Start
          format: date
          type: string
      - name: end
        in: query
        description: Leave out rows after this date.
        schema:
          description: Leave out rows after this date.
          title: End
          format: date
          type: string
      - name: name
        in: query
        description: In a long table, the column of part names.
        schema:
          description: In a long table, the column of part names.
          title: Name
          type: string
      - name: value
        in: query
        description: In a long table, the column of values.
        schema:
          description: In a long table, the column of values.
          title: Value
          type: string
      - name: where
        in: query
        description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
        schema:
          description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
          title: Where
          items:
            type: string
          type: array
      - name: frequency
        in: query
        description: Which rows to read, where years, quarters and months are stacked.
        schema:
          description: Which rows to read, where years, quarters and months are stacked.
          title: Frequency
          enum:
          - daily
          - weekly
          - monthly
          - quarterly
          - half-yearly
          - yearly
          type: string
      - name: sheet
        in: query
        description: A workbook's sheet, by name or number from 1.
        schema:
          description: A workbook's sheet, by name or number from 1.
          title: Sheet
          type: string
      - name: date_order
        in: query
        description: How to read a date like 01/02/03.
        schema:
          description: How to read a date like 01/02/03.
          title: Date Order
          enum:
          - dmy
          - mdy
          - ymd
          type: string
      - name: decimal
        in: query
        description: The decimal mark, where 1.234 leaves doubt.
        schema:
          description: The decimal mark, where 1.234 leaves doubt.
          title: Decimal
          enum:
          - point
          - comma
          type: string
      - name: encoding
        in: query
        description: The code page of text that is not Unicode.
        schema:
          description: The code page of text that is not Unicode.
          title: Encoding
          type: string
      - name: cells
        in: query
        description: The block to read, such as B5:H120. Its first row is the header.
        schema:
          description: The block to read, such as B5:H120. Its first row is the header.
          title: Cells
          type: string
      - name: week_53
        in: query
        description: A year that has a week 53, though ISO gives it none.
        schema:
          description: A year that has a week 53, though ISO gives it none.
          title: Week 53
          exclusiveMaximum: 2300
          minimum: 1600
          type: integer
      - name: days_off
        in: query
        description: Coming holidays, which business days skip.
        schema:
          description: Coming holidays, which business days skip.
          title: Days Off
          items:
            format: date
            type: string
          maxItems: 1000
          type: array
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '409':
          description: A series has the name that a new unit needs.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
      requestBody:
        required: true
        description: JSON, a file (recognized by its bytes), or several files to join on their dates.
          With files, the other fields go in the query.
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PanelRows'
            example:
              units:
                north:
                  dates:
                  - '2025-08-06'
                  - '2025-08-13'
                  - '2025-08-20'
                  - '2025-08-27'
                  - '2025-09-03'
                  - '2025-09-10'
                  - '2025-09-17'
                  - '2025-09-24'
                  - '2025-10-01'
                  parts:
                    cash:
                    - 3332.6
                    - 3316.5
                    - 3300.9
                    - 3270.1
                    - 3198.3
                    - 3087.3
                    - 3101.8
                    - 3148.0
                    - 3106.6
                    loans:
                    - 13012.5
                    - 13028.9
                    - 13037.8
                    - 13061.0
                    - 13066.1
                    - 13073.2
                    - 13084.8
                    - 13096.9
                    - 13129.0
                  total:
                  - 24503.6
                  - 24532.6
                  - 24496.4
                  - 24555.8
                  - 24475.1
                  - 24448.5
                  - 24421.2
                  - 24499.9
                  - 24514.1
                south:
                  dates:
                  - '2025-08-06'
                  - '2025-08-13'
                  - '2025-08-20'
                  - '2025-08-27'
                  - '2025-09-03'
                  - '2025-09-10'
                  - '2025-09-17'
                  - '2025-09-24'
                  - '2025-10-01'
                  parts:
                    cash:
                    - 3332.6
                    - 3316.5
                    - 3300.9
                    - 3270.1
                    - 3198.3
                    - 3087.3
                    - 3101.8
                    - 3148.0
                    - 3106.6
                    loans:
                    - 13012.5
                    - 13028.9
                    - 13037.8
                    - 13061.0
                    - 13066.1
                    - 13073.2
                    - 13084.8
                    - 13096.9
                    - 13129.0
                  total:
                  - 24503.6
                  - 24532.6
                  - 24496.4
                  - 24555.8
                  - 24475.1
                  - 24448.5
                  - 24421.2
                  - 24499.9
                  - 24514.1
          application/octet-stream:
            schema:
              type: string
              format: binary
          multipart/form-data:
            schema:
              type: object
              properties:
                files:
                  type: array
                  items:
                    type: string
                    format: binary
    delete:
      tags:
      - panels
      summary: Remove Panel Observations
      description: Remove every unit's rows from `start` to `end`.
      operationId: remove_panel_observations
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: reason
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 2000
            pattern: ^[^\x00]*[^\x00\s][^\x00]*$
            examples:
            - Reviewed.
          - type: 'null'
          description: For the record of changes.
          title: Reason
        description: For the record of changes.
      - name: start
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          description: By default the first row's date.
          title: Start
        description: By default the first row's date.
      - name: end
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          description: Included. By default the last row's.
          title: End
        description: Included. By default the last row's.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}/fits:
    post:
      tags:
      - panels
      summary: Start Panel Refit
      description: Pool and refit, a job for each unit. Work that an earlier try finished is not done
        again.
      operationId: start_panel_refit
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: Repeat a request with the same key, and it joins the first one's job.
          title: Idempotency-Key
        description: Repeat a request with the same key, and it joins the first one's job.
      responses:
        '202':
          description: The job is stored and will run.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobState'
          headers:
            Location:
              description: The job's path.
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    get:
      tags:
      - panels
      summary: List Panel Refits
      description: The panel's latest refits, newest first.
      operationId: list_panel_refits
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_JobState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}/forecast:
    get:
      tags:
      - panels
      summary: Read Panel Forecast
      description: Every unit's forecast, or its error. With `amounts`, the JSON ends with their `sum`.
      operationId: read_panel_forecast
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: horizon
        in: query
        required: false
        schema:
          type: integer
          maximum: 260
          minimum: 1
          description: Steps ahead.
          default: 1
          title: Horizon
        description: Steps ahead.
      - name: levels
        in: query
        required: false
        schema:
          type: array
          items:
            type: number
            exclusiveMaximum: 1
            exclusiveMinimum: 0
          minItems: 1
          maxItems: 20
          description: The probabilities of the central intervals.
          default:
          - 0.5
          - 0.8
          - 0.95
          title: Levels
        description: The probabilities of the central intervals.
      - name: amounts
        in: query
        required: false
        schema:
          type: boolean
          description: Forecast the total too, and give amounts.
          default: false
          title: Amounts
        description: Forecast the total too, and give amounts.
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - xlsx
          type: string
          default: json
          title: Format
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json: {}
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}/surprises:
    get:
      tags:
      - panels
      summary: List Surprises
      description: The units whose newest row lay furthest out in the forecast that was being served.
      operationId: list_surprises
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_Surprise_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}/parts:
    post:
      tags:
      - panels
      summary: Change Panel Parts
      description: Add, rename, merge and drop parts in every unit. All but a rename start a refit.
      operationId: change_panel_parts
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PartsRequest'
              examples:
              - rename:
                  cash: reserves
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '409':
          description: A unit has a source.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}/confirmation:
    post:
      tags:
      - panels
      summary: Confirm Panel Rows
      description: Vouch for every unit's doubted rows, and leave new columns out.
      operationId: confirm_panel_rows
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}/approval:
    post:
      tags:
      - panels
      summary: Approve Panel
      description: Approve the fit that waits in each unit. If any cannot be approved, none is.
      operationId: approve_panel
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ApprovalRequest'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelDetail'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '409':
          description: No fit waits, or one cannot be served.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panels/{name}/backtests:
    post:
      tags:
      - backtests
      summary: Start Panel Backtest
      description: Backtest the panel, with a job for each unit and origin.
      operationId: start_panel_backtest
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: Repeat a request with the same key, and it joins the first one's job.
          title: Idempotency-Key
        description: Repeat a request with the same key, and it joins the first one's job.
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PanelBacktestRequest'
              examples:
              - origins: 4
      responses:
        '202':
          description: The job is stored and will run.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobState'
          headers:
            Location:
              description: The job's path.
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    get:
      tags:
      - backtests
      summary: List Panel Backtests
      description: A panel's running and finished backtests, newest first.
      operationId: list_panel_backtests
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 60
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          examples:
          - banks
          title: Name
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: integer
            minimum: 0
            exclusiveMaximum: 100000000000000000
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_PanelBacktestState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/panel-backtests/{id}:
    get:
      tags:
      - backtests
      summary: Read Panel Backtest
      description: The loss and the coverage of each unit, origin and step, and their means.
      operationId: read_panel_backtest
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - xlsx
          type: string
          default: json
          title: Format
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PanelBacktest'
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: It is still running.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/fits/{id}/simulations:
    post:
      tags:
      - simulations
      summary: Simulate Paths
      description: 'One row per path and step: `path`, `step`, `date`, then the parts. Streamed.'
      operationId: simulate_paths
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      - name: format
        in: query
        required: false
        schema:
          enum:
          - parquet
          - csv
          - json
          type: string
          default: parquet
          title: Format
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SimulationRequest'
              examples:
              - horizon: 117
                paths: 10000
                seed: 1
                scenario:
                  shocks:
                  - part: cash
                    step: 1
                    change: -0.2
      responses:
        '200':
          description: Successful Response
          content:
            application/vnd.apache.parquet: {}
            text/csv: {}
            application/json: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/fits/{id}/simulations/summary:
    post:
      tags:
      - simulations
      summary: Summarize Paths
      description: Quantiles, expected shortfall and limit crossings, for the baseline and the scenario.
      operationId: summarize_paths
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - xlsx
          type: string
          default: json
          title: Format
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SimulationRequest'
              examples:
              - horizon: 117
                paths: 10000
                seed: 1
                scenario:
                  shocks:
                  - part: cash
                    step: 1
                    change: -0.2
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SimulationSummary'
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/fits/{id}/effects:
    get:
      tags:
      - fits
      summary: Read Effects
      description: What one more unit of each covariate, from step 1 on, does to shares, amounts and total.
      operationId: read_effects
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      - name: horizon
        in: query
        required: false
        schema:
          type: integer
          maximum: 260
          minimum: 1
          description: Steps ahead.
          default: 1
          title: Horizon
        description: Steps ahead.
      - name: levels
        in: query
        required: false
        schema:
          type: array
          items:
            type: number
            exclusiveMaximum: 1
            exclusiveMinimum: 0
          minItems: 1
          maxItems: 20
          description: The probabilities of the central intervals.
          default:
          - 0.5
          - 0.9
          title: Levels
        description: The probabilities of the central intervals.
      - name: change
        in: query
        required: false
        schema:
          type: number
          description: What is added to a covariate, in its units.
          default: 1.0
          title: Change
        description: What is added to a covariate, in its units.
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - xlsx
          type: string
          default: json
          title: Format
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Effects'
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/stress-tests:
    post:
      tags:
      - simulations
      summary: Start Stress Test
      description: Run a baseline and scenarios from the series' newest row, and keep them with their
        fit.
      operationId: start_stress_test
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: Repeat a request with the same key, and it joins the first one's job.
          title: Idempotency-Key
        description: Repeat a request with the same key, and it joins the first one's job.
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StressTestRequest'
              examples:
              - horizon: 26
                limits:
                - part: cash
                  below: 0.1
                scenarios:
                  low cash:
                    conditions:
                    - part: cash
                      step: 13
                      at_most: 0.11
      responses:
        '202':
          description: The job is stored and will run.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobState'
          headers:
            Location:
              description: The job's path.
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '409':
          description: The series has no good fit yet.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    get:
      tags:
      - simulations
      summary: List Stress Tests
      description: A series' running and finished stress tests, newest first, with their chances of a
        breach.
      operationId: list_stress_tests
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: standing
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[^\x00-\x1f]{1,100}$
          - type: 'null'
          description: Only this standing test's runs.
          title: Standing
        description: Only this standing test's runs.
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[\w-]{1,64}$
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_StressTestState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/stress-tests/{id}/repetitions:
    post:
      tags:
      - simulations
      summary: Repeat Stress Test
      description: Run the same request on the series as it is now, with any parts under their new names.
      operationId: repeat_stress_test
      security:
      - key:
        - write
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: Repeat a request with the same key, and it joins the first one's job.
          title: Idempotency-Key
        description: Repeat a request with the same key, and it joins the first one's job.
      responses:
        '202':
          description: The job is stored and will run.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobState'
          headers:
            Location:
              description: The job's path.
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: The series has no forecast now.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/stress-tests/{id}/changes:
    get:
      tags:
      - simulations
      summary: Read Stress Test Changes
      description: Each limit's chance of a breach in this run and in another, by scenario.
      operationId: read_stress_test_changes
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      - name: since
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[\w-]{1,64}$
          - type: 'null'
          description: By default, the same test's previous run.
          title: Since
        description: By default, the same test's previous run.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RunChanges'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: One is still running, or there is no earlier run.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/stress-tests/{id}:
    get:
      tags:
      - simulations
      summary: Read Stress Test
      description: The baseline and the scenarios, and what they came from. The same for ever.
      operationId: read_stress_test
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - xlsx
          type: string
          default: json
          title: Format
      - name: supposed
        in: query
        required: false
        schema:
          type: boolean
          description: Give CSV a last column that says what each scenario supposes.
          default: false
          title: Supposed
        description: Give CSV a last column that says what each scenario supposes.
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/StoredRun'
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: It is still running.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/stress-tests/{id}/paths:
    get:
      tags:
      - simulations
      summary: Read Stress Test Paths
      description: The paths that the run describes, made again from its fit, data and seed. Streamed.
      operationId: read_stress_test_paths
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      - name: scenario
        in: query
        required: false
        schema:
          anyOf:
          - type: string
          - type: 'null'
          description: A label. By default, the baseline.
          title: Scenario
        description: A label. By default, the baseline.
      - name: format
        in: query
        required: false
        schema:
          enum:
          - parquet
          - csv
          - json
          type: string
          default: parquet
          title: Format
      - name: supposed
        in: query
        required: false
        schema:
          type: boolean
          description: Give CSV a last column that says what each scenario supposes.
          default: false
          title: Supposed
        description: Give CSV a last column that says what each scenario supposes.
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/vnd.apache.parquet: {}
            text/csv: {}
            application/json: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/series/{name}/backtests:
    post:
      tags:
      - backtests
      summary: Start Backtest
      description: Backtest the series' newest version. `models` and `sampler` default to the series'
        own.
      operationId: start_backtest
      security:
      - key:
        - write
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: Repeat a request with the same key, and it joins the first one's job.
          title: Idempotency-Key
        description: Repeat a request with the same key, and it joins the first one's job.
      requestBody:
        content:
          application/json:
            schema:
              anyOf:
              - $ref: '#/components/schemas/BacktestRequest'
              - type: 'null'
              examples:
              - models:
                  centered:
                    preset: paper
                  tree:
                    preset: tree
                origins: 104
              title: Request
      responses:
        '202':
          description: The job is stored and will run.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobState'
          headers:
            Location:
              description: The job's path.
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '408':
          $ref: '#/components/responses/Problem408'
        '409':
          description: The series has no rows yet.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
    get:
      tags:
      - backtests
      summary: List Backtests
      description: A series' running and finished backtests, newest first.
      operationId: list_backtests
      security:
      - key:
        - read
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
          maxLength: 100
          pattern: ^[A-Za-z0-9][A-Za-z0-9._-]*$
          description: Letters, digits, dots, dashes and underscores.
          examples:
          - bank-assets
          title: Name
        description: Letters, digits, dots, dashes and underscores.
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          description: Items to a page.
          default: 100
          title: Limit
        description: Items to a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            pattern: ^[\w-]{1,64}$
          - type: 'null'
          description: The `next_cursor` of the page before.
          title: Cursor
        description: The `next_cursor` of the page before.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Page_BacktestState_'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/backtests/{id}:
    get:
      tags:
      - backtests
      summary: Read Backtest
      description: Scores by model and origin, and paired tests between the models.
      operationId: read_backtest
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - xlsx
          type: string
          default: json
          title: Format
      - name: bom
        in: query
        required: false
        schema:
          type: boolean
        description: 'Write CSV for Excel: with a byte-order mark, and an apostrophe before any formula
          inside a name.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Backtest'
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: It is still running.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/changes:
    get:
      tags:
      - operations
      summary: List Changes
      description: Who changed what and why, newest first. An erasure leaves only the action.
      operationId: list_changes
      security:
      - key:
        - admin
      parameters:
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 1000
          minimum: 1
          default: 100
          title: Limit
      - name: before
        in: query
        required: false
        schema:
          anyOf:
          - type: integer
            minimum: 1
            exclusiveMaximum: 2147483648
          - type: 'null'
          description: The last `id` of the previous page.
          title: Before
        description: The last `id` of the previous page.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ChangePage'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/fits/{id}/report:
    get:
      tags:
      - reports
      summary: Read Fit Report
      description: A fit's validation report, as one HTML file. Its calibration is in-sample.
      operationId: read_fit_report
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          title: Id
      responses:
        '200':
          description: Successful Response
          content:
            text/html:
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/backtests/{id}/report:
    get:
      tags:
      - reports
      summary: Read Backtest Report
      description: A backtest's validation report, as one HTML file.
      operationId: read_backtest_report
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      responses:
        '200':
          description: Successful Response
          content:
            text/html:
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: It is still running.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/stress-tests/{id}/report:
    get:
      tags:
      - reports
      summary: Read Stress Test Report
      description: A stress test's report, as one HTML file.
      operationId: read_stress_test_report
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      responses:
        '200':
          description: Successful Response
          content:
            text/html:
              schema:
                type: string
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: It is still running.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/stress-tests/{id}/wording:
    get:
      tags:
      - reports
      summary: Read Stress Test Wording
      description: What a stress test supposed and what came out, in the sentences of its report.
      operationId: read_stress_test_wording
      security:
      - key:
        - read
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          pattern: ^[\w-]{1,64}$
          title: Id
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RunWords'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '404':
          $ref: '#/components/responses/Problem404'
        '409':
          description: It is still running.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDetails'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
  /v1/wordings:
    post:
      tags:
      - reports
      summary: Word Stress Test
      description: A stress test's limits and scenarios in words. Nothing is run or stored.
      operationId: word_stress_test
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StressTestRequest'
        required: true
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RequestWords'
        '401':
          $ref: '#/components/responses/Problem401'
        '403':
          $ref: '#/components/responses/Problem403'
        '408':
          $ref: '#/components/responses/Problem408'
        '413':
          $ref: '#/components/responses/Problem413'
        '422':
          $ref: '#/components/responses/Problem422'
        '429':
          $ref: '#/components/responses/Problem429'
        '503':
          $ref: '#/components/responses/Problem503'
      security:
      - key:
        - read
components:
  schemas:
    AmountTotals:
      properties:
        scored:
          type: integer
          title: Scored
          description: The values that were scored.
        loss:
          anyOf:
          - type: number
          - type: 'null'
          title: Loss
          description: The mean CRPS, in its own units.
        coverage:
          anyOf:
          - type: number
          - type: 'null'
          title: Coverage
          description: At 95%.
        coverage_by_level:
          additionalProperties:
            type: number
          type: object
          title: Coverage By Level
          default: {}
        misses_99:
          anyOf:
          - $ref: '#/components/schemas/TailMisses'
          - type: 'null'
        by_part:
          additionalProperties:
            $ref: '#/components/schemas/QuantityTotals'
          type: object
          title: By Part
      type: object
      required:
      - scored
      - by_part
      title: AmountTotals
      description: The amounts, pooled over parts.
    Amounts:
      properties:
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
        quantiles:
          additionalProperties:
            additionalProperties:
              type: number
            type: object
          type: object
          title: Quantiles
      type: object
      required:
      - mean
      - quantiles
      title: Amounts
      description: The parts, in the history's units.
    ApprovalCase:
      properties:
        candidate:
          $ref: '#/components/schemas/FitOnOffer'
        served:
          anyOf:
          - $ref: '#/components/schemas/FitOnOffer'
          - type: 'null'
        obstacle:
          anyOf:
          - $ref: '#/components/schemas/ProblemDetails'
          - type: 'null'
          description: Why this key could not approve it.
      type: object
      required:
      - candidate
      - served
      - obstacle
      title: ApprovalCase
      description: What someone who is to approve a fit needs to see.
    ApprovalRequest:
      properties:
        reason:
          type: string
          maxLength: 2000
          pattern: ^[^\x00]*[^\x00\s][^\x00]*$
          title: Reason
          description: It is kept in the record of changes.
          examples:
          - Reviewed.
      additionalProperties: false
      type: object
      required:
      - reason
      title: ApprovalRequest
    Attention:
      properties:
        health:
          additionalProperties:
            type: integer
          propertyNames:
            enum:
            - ok
            - warning
            - failed
            - stale
            - unfitted
          type: object
          title: Health
        warnings:
          additionalProperties:
            type: integer
          type: object
          title: Warnings
      type: object
      required:
      - health
      - warnings
      title: Attention
      description: How many series have each health and each warning. `GET /v1/series` lists them by either.
    Backtest:
      properties:
        parts:
          items:
            type: string
          type: array
          title: Parts
        refit:
          type: string
          enum:
          - auto
          - every
          - never
          title: Refit
        horizon:
          type: integer
          title: Horizon
        seed:
          type: integer
          title: Seed
        models:
          additionalProperties:
            $ref: '#/components/schemas/ModelScores'
          type: object
          title: Models
        comparisons:
          items:
            $ref: '#/components/schemas/Comparison'
          type: array
          title: Comparisons
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        verdict:
          type: string
          title: Verdict
          description: Does the best model beat the baselines, at step 1 and over all steps?
        drivers_known:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          title: Drivers Known
          description: The covariates whose values ahead the forecasts were given.
        data_digest:
          type: string
          title: Data Digest
          description: SHA-256 of the history, as a fit's provenance has it.
        versions:
          additionalProperties:
            type: string
          type: object
          title: Versions
          description: Of the software that made the fits. Where workers differed, each is named.
        id:
          type: string
          title: Id
        series:
          type: string
          title: Series
        version:
          type: integer
          title: Version
          description: The version of the series' data that it used.
        request:
          $ref: '#/components/schemas/BacktestRequest'
        created_at:
          type: string
          format: date-time
          title: Created At
      type: object
      required:
      - parts
      - refit
      - horizon
      - seed
      - models
      - comparisons
      - warnings
      - verdict
      - data_digest
      - versions
      - id
      - series
      - version
      - request
      - created_at
      title: Backtest
      description: Several models scored on the same origins of a series.
    BacktestRequest:
      properties:
        models:
          patternProperties:
            ^[^\x00-\x1f]+$:
              $ref: '#/components/schemas/ModelSpec'
          propertyNames:
            maxLength: 64
            minLength: 1
          type: object
          maxProperties: 12
          minProperties: 1
          title: Models
          description: The models, each under a label of your choice.
        origins:
          anyOf:
          - type: integer
            maximum: 5000.0
            minimum: 1.0
          - type: 'null'
          title: Origins
          description: How many forecasts to score. By default a quarter of the rows, at most 104.
        refit:
          type: string
          enum:
          - auto
          - every
          - never
          title: Refit
          description: '`every` refits at each origin. `auto` reweights the last fit''s draws and refits
            when the weights turn unreliable. `never` is a fixed holdout: one fit, whose parameters stay
            as they are.'
          default: auto
        horizon:
          type: integer
          maximum: 260.0
          minimum: 1.0
          title: Horizon
          description: Steps scored from each origin.
          default: 1
        levels:
          items:
            type: number
            exclusiveMaximum: 1.0
            exclusiveMinimum: 0.0
          type: array
          maxItems: 20
          title: Levels
          description: Central intervals whose coverage is counted. 0.95 always is.
          default:
          - 0.5
          - 0.8
          - 0.95
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          description: A fit to n rows takes this seed plus n.
          default: 1
        sampler:
          $ref: '#/components/schemas/Sampler'
        amounts:
          type: boolean
          title: Amounts
          description: Also score the amounts and their total.
          default: false
        limits:
          items:
            $ref: '#/components/schemas/Limit'
          type: array
          maxItems: 200
          title: Limits
          description: Also score each one's quantity.
          default: []
        drivers_known:
          anyOf:
          - type: boolean
          - items:
              type: string
            type: array
          title: Drivers Known
          description: Whether a forecast knows the covariates of the rows ahead, or which of them. The
            others stay at their values at its origin.
          default: true
      additionalProperties: false
      type: object
      title: BacktestRequest
      description: Models to score on the last rows of a history. The baselines are added to them.
    BacktestState:
      properties:
        id:
          type: string
          title: Id
        series:
          type: string
          title: Series
        version:
          type: integer
          title: Version
          description: The version of the series' data that it used.
        request:
          $ref: '#/components/schemas/BacktestRequest'
        created_at:
          type: string
          format: date-time
          title: Created At
        verdict:
          anyOf:
          - type: string
          - type: 'null'
          title: Verdict
          description: Null until it has finished.
        job:
          anyOf:
          - $ref: '#/components/schemas/JobState'
          - type: 'null'
          description: Null once it has finished.
      type: object
      required:
      - id
      - series
      - version
      - request
      - created_at
      - verdict
      - job
      title: BacktestState
      description: A backtest that is running or has finished.
    Breaching:
      properties:
        paths:
          type: integer
          title: Paths
        steps:
          items:
            $ref: '#/components/schemas/BreachingStep'
          type: array
          title: Steps
      type: object
      required:
      - paths
      - steps
      title: Breaching
      description: 'The reverse stress test: the paths that cross a limit at any step.'
    BreachingStep:
      properties:
        step:
          type: integer
          title: Step
        date:
          type: string
          format: date
          title: Date
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
        amounts:
          anyOf:
          - additionalProperties:
              type: number
            type: object
          - type: 'null'
          title: Amounts
        first_crossing:
          type: number
          title: First Crossing
          description: The share of them that first cross at this step.
      type: object
      required:
      - step
      - date
      - mean
      - first_crossing
      title: BreachingStep
    Candidate:
      properties:
        preset:
          type: string
          enum:
          - standard
          - tree
          - auto
          - paper
          - paper-raw
          - random-walk
          title: Preset
        elpd:
          anyOf:
          - type: number
          - type: 'null'
          title: Elpd
          description: Null if the candidate could not be scored.
        crps:
          anyOf:
          - type: number
          - type: 'null'
          title: Crps
        coverage:
          anyOf:
          - type: number
          - type: 'null'
          title: Coverage
        note:
          anyOf:
          - type: string
          - type: 'null'
          title: Note
        loss:
          anyOf:
          - type: number
          - type: 'null'
          title: Loss
          description: The mean CRPS over the steps compared.
      type: object
      required:
      - preset
      - elpd
      title: Candidate
    Chance:
      properties:
        limit:
          type: string
          title: Limit
          description: Its name, or else its quantity in words.
        below:
          anyOf:
          - type: number
          - type: 'null'
          title: Below
        above:
          anyOf:
          - type: number
          - type: 'null'
          title: Above
        scenario:
          type: string
          title: Scenario
          examples:
          - baseline
        chance:
          type: number
          title: Chance
      type: object
      required:
      - limit
      - below
      - above
      - scenario
      - chance
      title: Chance
      description: The chance of crossing a limit at any step.
    ChanceChange:
      properties:
        limit:
          type: string
          title: Limit
          description: Its name, or else its quantity in words.
        below:
          anyOf:
          - type: number
          - type: 'null'
          title: Below
        above:
          anyOf:
          - type: number
          - type: 'null'
          title: Above
        scenario:
          type: string
          title: Scenario
          examples:
          - baseline
        before:
          anyOf:
          - type: number
          - type: 'null'
          title: Before
        after:
          anyOf:
          - type: number
          - type: 'null'
          title: After
        change:
          anyOf:
          - type: number
          - type: 'null'
          title: Change
      type: object
      required:
      - limit
      - below
      - above
      - scenario
      - before
      - after
      - change
      title: ChanceChange
      description: A chance in two runs. It is null in one that lacks the limit or the scenario.
    ChangePage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/RecordedChange'
          type: array
          title: Items
      type: object
      required:
      - items
      title: ChangePage
    Comparison:
      properties:
        model:
          type: string
          title: Model
        against:
          type: string
          title: Against
        step:
          type: integer
          title: Step
        dates:
          items:
            type: string
            format: date
          type: array
          title: Dates
          description: The forecasts that both were scored on.
        cumulative:
          items:
            type: number
          type: array
          title: Cumulative
          description: The running ELPD difference at those dates.
        elpd_difference:
          type: number
          title: Elpd Difference
        wins:
          type: integer
          title: Wins
        losses:
          type: integer
          title: Losses
        ties:
          type: integer
          title: Ties
        paired_t:
          anyOf:
          - $ref: '#/components/schemas/PairedTest'
          - type: 'null'
          description: Null with too few origins or no spread.
        diebold_mariano:
          anyOf:
          - $ref: '#/components/schemas/DieboldMariano'
          - type: 'null'
          description: Likewise.
      type: object
      required:
      - model
      - against
      - step
      - dates
      - cumulative
      - elpd_difference
      - wins
      - losses
      - ties
      - paired_t
      - diebold_mariano
      title: Comparison
      description: 'Log scores of `model` less those of `against`: positive favours `model`.'
    Condition:
      properties:
        part:
          anyOf:
          - type: string
          - type: 'null'
          title: Part
        parts:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Parts
          description: A mapping gives weights, and comes back as a list and `weights`.
        over:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Over
          description: The denominator, in the same way.
        unit:
          type: string
          enum:
          - share
          - amount
          title: Unit
          description: An amount needs `amounts` or `totals`.
          default: share
        weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Weights
          description: Those of `parts`, if it had any.
        over_weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Over Weights
          description: Those of `over`.
        step:
          anyOf:
          - type: integer
            maximum: 260.0
            minimum: 1.0
          - type: 'null'
          title: Step
        date:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          title: Date
          description: The last step on or before it.
        equals:
          anyOf:
          - type: number
            maximum: 1.0e+100
            minimum: -1.0e+100
          - type: 'null'
          title: Equals
        at_least:
          anyOf:
          - type: number
            maximum: 1.0e+100
            minimum: -1.0e+100
          - type: 'null'
          title: At Least
        at_most:
          anyOf:
          - type: number
            maximum: 1.0e+100
            minimum: -1.0e+100
          - type: 'null'
          title: At Most
      additionalProperties: false
      type: object
      title: Condition
      description: What is supposed to turn out true. Earlier steps and the other parts adjust.
    Conditions:
      properties:
        min_share:
          type: number
          title: Min Share
          description: The least fitted share; median over draws.
        min_precision:
          type: number
          title: Min Precision
          description: The least precision; median over draws.
        min_shape:
          type: number
          title: Min Shape
          description: The least Dirichlet shape; median over draws.
        ar_radius:
          type: number
          title: Ar Radius
          description: Spectral radius of the AR companion; median.
        ma_radius:
          type: number
          title: Ma Radius
          description: Spectral radius of the MA companion; median.
        ar_explosive_share:
          type: number
          title: Ar Explosive Share
          description: Share of draws with an AR radius above 1.
        ma_explosive_share:
          type: number
          title: Ma Explosive Share
          description: Share of draws with an MA radius above 1.
        link_gap:
          anyOf:
          - type: number
          - type: 'null'
          title: Link Gap
          description: Largest distance to the digamma-link recursion; median over draws. Given for the
            paper's model.
      type: object
      required:
      - min_share
      - min_precision
      - min_shape
      - ar_radius
      - ma_radius
      - ar_explosive_share
      - ma_explosive_share
      - link_gap
      title: Conditions
      description: The conditions of the paper's theorem, as the posterior meets them.
    CovariateEffects:
      properties:
        baseline:
          type: number
          title: Baseline
          description: The value that the change is added to, at every step.
        steps:
          items:
            $ref: '#/components/schemas/EffectStep'
          type: array
          title: Steps
        unclear_parts:
          items:
            type: string
          type: array
          title: Unclear Parts
          description: Those on whose share the history cannot tell a lasting effect from none.
        total_is_unclear:
          type: boolean
          title: Total Is Unclear
      type: object
      required:
      - baseline
      - steps
      - unclear_parts
      - total_is_unclear
      title: CovariateEffects
    Coverage:
      properties:
        pooled:
          type: number
          title: Pooled
        by_part:
          additionalProperties:
            type: number
          type: object
          title: By Part
      type: object
      required:
      - pooled
      - by_part
      title: Coverage
      description: The share of actual values inside a central interval.
    Crossing:
      properties:
        limit:
          $ref: '#/components/schemas/ReportedLimit'
        now:
          anyOf:
          - type: number
          - type: 'null'
          title: Now
          description: Its quantity in the newest row; null if that row cannot tell.
        steps:
          items:
            $ref: '#/components/schemas/LimitStep'
          type: array
          title: Steps
          description: Empty in a run that 0.2.0 stored.
          default: []
        at_step:
          items:
            type: number
          type: array
          title: At Step
          description: Of being beyond it at that step.
        by_step:
          items:
            type: number
          type: array
          title: By Step
          description: Of having been beyond it at any step so far.
        breaching:
          anyOf:
          - $ref: '#/components/schemas/Breaching'
          - type: 'null'
          description: Null if no path crosses.
      type: object
      required:
      - limit
      - at_step
      - by_step
      title: Crossing
      description: The chance of crossing a limit, step by step.
    Decision:
      properties:
        topic:
          type: string
          title: Topic
          description: What was decided, such as encoding, dates or parts.
        message:
          type: string
          title: Message
      type: object
      required:
      - topic
      - message
      title: Decision
      description: One choice that the reader made.
    Diagnostics:
      properties:
        status:
          type: string
          enum:
          - ok
          - warning
          - failed
          title: Status
        method:
          anyOf:
          - type: string
            enum:
            - nuts
            - approximate
          - type: 'null'
          title: Method
          description: What gave the draws. Null where nothing was sampled.
        importance:
          anyOf:
          - $ref: '#/components/schemas/Importance'
          - type: 'null'
          description: For `approximate` alone.
        problems:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Problems
          description: One sentence per failed check.
          default: []
        divergences:
          type: integer
          title: Divergences
          default: 0
        treedepth_share:
          type: number
          title: Treedepth Share
          default: 0.0
        rhat_max:
          anyOf:
          - type: number
          - type: 'null'
          title: Rhat Max
          description: Null too where a parameter never moved, and so has none.
        ess_bulk_min:
          anyOf:
          - type: number
          - type: 'null'
          title: Ess Bulk Min
        ess_tail_min:
          anyOf:
          - type: number
          - type: 'null'
          title: Ess Tail Min
        ebfmi_min:
          anyOf:
          - type: number
          - type: 'null'
          title: Ebfmi Min
        conditions:
          anyOf:
          - $ref: '#/components/schemas/Conditions'
          - type: 'null'
        retried:
          type: boolean
          title: Retried
          default: false
        first_attempt:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: First Attempt
          description: What led to the retry.
          default: []
      type: object
      required:
      - status
      title: Diagnostics
      description: Whether the draws can be trusted. Sampler figures are null where nothing was sampled.
    DieboldMariano:
      properties:
        statistic:
          type: number
          title: Statistic
        p_value:
          type: number
          title: P Value
          description: Two-sided.
        lags:
          type: integer
          title: Lags
          description: Autocovariances in a Newey-West variance; else zero.
        cosines:
          anyOf:
          - type: integer
          - type: 'null'
          title: Cosines
          description: In a cosine variance, and so the degrees of freedom.
        too_few_origins:
          type: boolean
          title: Too Few Origins
          description: If so, `p_value` tends to be too small. Do not go by it.
          default: false
      type: object
      required:
      - statistic
      - p_value
      - lags
      title: DieboldMariano
      description: The Diebold-Mariano test, which allows for runs of good or bad origins.
    Dirichlet:
      properties:
        concentration:
          additionalProperties:
            type: number
          type: object
          title: Concentration
        precision:
          type: number
          title: Precision
      type: object
      required:
      - concentration
      - precision
      title: Dirichlet
      description: The single Dirichlet with the forecast's mean and total variance.
    Distribution:
      properties:
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
        quantiles:
          additionalProperties:
            additionalProperties:
              type: number
            type: object
          type: object
          title: Quantiles
        expected_shortfall:
          $ref: '#/components/schemas/Shortfall'
      type: object
      required:
      - mean
      - quantiles
      - expected_shortfall
      title: Distribution
      description: Each part's spread over the paths.
    DriverSpec:
      properties:
        timing:
          anyOf:
          - type: string
            enum:
            - gradual
            - immediate
          - type: 'null'
          title: Timing
          description: By default one with only two values is immediate, and any other gradual.
        signs:
          additionalProperties:
            type: integer
            enum:
            - -1
            - 0
            - 1
          type: object
          title: Signs
          description: The sign of its effect on a part's share, or on the `total`; 0 for none.
          default: {}
      additionalProperties: false
      type: object
      title: DriverSpec
      description: How one covariate of the mean acts.
    EffectStep:
      properties:
        step:
          type: integer
          title: Step
        date:
          type: string
          format: date
          title: Date
        shares:
          $ref: '#/components/schemas/PartEffects'
          description: 0.01 is one percentage point.
        amounts:
          anyOf:
          - $ref: '#/components/schemas/PartEffects'
          - type: 'null'
          description: In the history's units.
        total:
          anyOf:
          - $ref: '#/components/schemas/Total'
          - type: 'null'
        relative_amounts:
          anyOf:
          - $ref: '#/components/schemas/PartEffects'
          - type: 'null'
          description: 0.01 is 1% more.
        relative_total:
          anyOf:
          - $ref: '#/components/schemas/Total'
          - type: 'null'
      type: object
      required:
      - step
      - date
      - shares
      title: EffectStep
      description: Differences from the path without the change. All but `shares` need amounts.
    Effects:
      properties:
        fit_id:
          type: string
          title: Fit Id
        origin:
          type: string
          format: date
          title: Origin
        parts:
          items:
            type: string
          type: array
          title: Parts
        change:
          type: number
          title: Change
          description: What is added to one covariate at a time, from step 1 on.
        covariates:
          additionalProperties:
            $ref: '#/components/schemas/CovariateEffects'
          type: object
          title: Covariates
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
      type: object
      required:
      - fit_id
      - origin
      - parts
      - change
      - covariates
      - warnings
      title: Effects
    Event:
      properties:
        date:
          type: string
          format: date
          title: Date
        kind:
          type: string
          enum:
          - level_shift
          - outlier
          title: Kind
          description: A level shift stays; an outlier is gone by the next row.
      additionalProperties: false
      type: object
      required:
      - date
      - kind
      title: Event
      description: A row that the model should not learn its dynamics from.
    FitOnOffer:
      properties:
        fit:
          $ref: '#/components/schemas/SeriesFitState'
        forecast:
          anyOf:
          - $ref: '#/components/schemas/SeriesForecast'
          - type: 'null'
        error:
          anyOf:
          - $ref: '#/components/schemas/ProblemDetails'
          - type: 'null'
          description: Why it has no forecast, if it has none.
      type: object
      required:
      - fit
      - forecast
      - error
      title: FitOnOffer
      description: A fit, and its forecast from the series' newest row.
    FitState:
      properties:
        id:
          type: string
          title: Id
        parts:
          items:
            type: string
          type: array
          title: Parts
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          type: integer
          title: Seed
        sampler:
          $ref: '#/components/schemas/Sampler'
          description: As asked for. A retry follows from these.
        diagnostics:
          $ref: '#/components/schemas/Diagnostics'
        provenance:
          $ref: '#/components/schemas/Provenance'
        parameters:
          items:
            $ref: '#/components/schemas/ParameterSummary'
          type: array
          title: Parameters
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        regressors:
          items:
            type: string
          type: array
          title: Regressors
          description: 'For `standard` and `tree`: the columns of `beta`.'
          default: []
        splits:
          items:
            items:
              items:
                type: string
              type: array
            type: array
          type: array
          title: Splits
          description: 'For `standard` and `tree`: the parts under each branch of each node, in the order
            of the precision parameters.'
          default: []
        selection:
          anyOf:
          - $ref: '#/components/schemas/Selection'
          - type: 'null'
        pinned:
          type: boolean
          title: Pinned
          description: Retention never removes a pinned fit.
        series:
          items:
            $ref: '#/components/schemas/SeriesVersion'
          type: array
          title: Series
          description: The versions it was fitted to. Within a team, equal data, model and seed share
            one fit.
        created_at:
          type: string
          format: date-time
          title: Created At
      type: object
      required:
      - id
      - parts
      - model
      - seed
      - sampler
      - diagnostics
      - provenance
      - parameters
      - warnings
      - pinned
      - series
      - created_at
      title: FitState
      description: A stored fit.
    FitUses:
      properties:
        pinned:
          type: boolean
          title: Pinned
          description: Retention never removes a pinned fit.
        series:
          items:
            $ref: '#/components/schemas/SeriesVersion'
          type: array
          title: Series
          description: The versions it was fitted to. Within a team, equal data, model and seed share
            one fit.
      type: object
      required:
      - pinned
      - series
      title: FitUses
      description: Who relies on a fit.
    Forecast:
      properties:
        fit_id:
          type: string
          title: Fit Id
        origin:
          type: string
          format: date
          title: Origin
        parts:
          items:
            type: string
          type: array
          title: Parts
        model:
          $ref: '#/components/schemas/ModelSpec'
        steps:
          items:
            $ref: '#/components/schemas/Step'
          type: array
          title: Steps
        diagnostics:
          $ref: '#/components/schemas/Diagnostics'
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        selection:
          anyOf:
          - $ref: '#/components/schemas/Selection'
          - type: 'null'
        pooling:
          anyOf:
          - $ref: '#/components/schemas/Pooling'
          - type: 'null'
      type: object
      required:
      - fit_id
      - origin
      - parts
      - model
      - steps
      - diagnostics
      - warnings
      title: Forecast
    ForecastChanges:
      properties:
        series:
          type: string
          title: Series
        version:
          type: integer
          title: Version
        fit_id:
          type: string
          title: Fit Id
        since_version:
          type: integer
          title: Since Version
        since_fit_id:
          type: string
          title: Since Fit Id
        steps:
          items:
            $ref: '#/components/schemas/StepChange'
          type: array
          title: Steps
      type: object
      required:
      - series
      - version
      - fit_id
      - since_version
      - since_fit_id
      - steps
      title: ForecastChanges
      description: Why a series' forecast has moved.
    ForecastRequest:
      additionalProperties: false
      description: A history to fit and forecast. Only `history` is required.
      properties:
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          default: 1
          maximum: 4294967295
          minimum: 0
          title: Seed
          type: integer
        sampler:
          $ref: '#/components/schemas/Sampler'
        horizon:
          default: 1
          description: Steps ahead.
          maximum: 260
          minimum: 1
          title: Horizon
          type: integer
        levels:
          default:
          - 0.5
          - 0.8
          - 0.95
          description: The probabilities of the central intervals.
          items:
            exclusiveMaximum: 1
            exclusiveMinimum: 0
            type: number
          maxItems: 20
          minItems: 1
          title: Levels
          type: array
        amounts:
          default: false
          description: Forecast the total too, and give amounts.
          title: Amounts
          type: boolean
        format:
          default: json
          enum:
          - json
          - csv
          - xlsx
          title: Format
          type: string
        history:
          $ref: '#/components/schemas/HistoryJson'
      required:
      - history
      title: ForecastRequest
      type: object
    FredIds:
      properties:
        parts:
          additionalProperties:
            anyOf:
            - type: string
              pattern: ^[A-Za-z0-9_]{1,64}$
            - items:
                type: string
                pattern: ^[A-Za-z0-9_]{1,64}$
              type: array
              maxItems: 5
              minItems: 1
          propertyNames:
            maxLength: 200
            minLength: 1
          type: object
          maxProperties: 200
          title: Parts
          default: {}
        total:
          anyOf:
          - type: string
            pattern: ^[A-Za-z0-9_]{1,64}$
          - items:
              type: string
              pattern: ^[A-Za-z0-9_]{1,64}$
            type: array
            maxItems: 5
            minItems: 1
          - type: 'null'
          title: Total
      additionalProperties: false
      type: object
      title: FredIds
      description: A FRED id for each part and for the total. Of a list, the first that downloads is used.
    Groups:
      properties:
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
        quantiles:
          additionalProperties:
            additionalProperties:
              type: number
            type: object
          type: object
          title: Quantiles
      type: object
      required:
      - mean
      - quantiles
      title: Groups
      description: The forecast for the groups of the caller's hierarchy.
    Health:
      properties:
        status:
          type: string
          const: ok
          title: Status
      type: object
      required:
      - status
      title: Health
    Hierarchy:
      additionalProperties:
        items:
          anyOf:
          - type: string
          - $ref: '#/components/schemas/Hierarchy'
        type: array
      type: object
    HistoryJson:
      properties:
        dates:
          items:
            type: string
            format: date
          type: array
          title: Dates
        parts:
          additionalProperties:
            items:
              anyOf:
              - type: number
              - type: 'null'
            type: array
          type: object
          title: Parts
          description: null marks a missing cell.
        total:
          anyOf:
          - items:
              anyOf:
              - type: number
              - type: 'null'
            type: array
          - type: 'null'
          title: Total
          description: What the parts leave over becomes the part named by `remainder`.
        remainder:
          type: string
          title: Remainder
          default: other
        covariates:
          additionalProperties:
            items:
              type: number
            type: array
          type: object
          title: Covariates
          description: One value per date.
          default: {}
        future_covariates:
          additionalProperties:
            items:
              type: number
            type: array
          type: object
          title: Future Covariates
          description: One value per step to be forecast.
          default: {}
        calendar_revision:
          anyOf:
          - type: integer
            enum:
            - 1
            - 2
          - type: 'null'
          title: Calendar Revision
          description: 1 allows only the calendars of darma 0.1.0. By default, the newest.
        days_off:
          items:
            type: string
            format: date
          type: array
          maxItems: 10000
          title: Days Off
          description: Later business days that will have no row. Forecasts skip them.
          default: []
        periods:
          additionalProperties:
            additionalProperties:
              type: number
            propertyNames:
              format: date
            type: object
          type: object
          title: Periods
          description: darma keeps here the `dated_covariates` that it has spread.
          default: {}
      additionalProperties: false
      type: object
      required:
      - dates
      - parts
      title: HistoryJson
      description: A history as JSON. Values may be amounts, counts, percentages or shares.
    Importance:
      properties:
        power:
          type: number
          title: Power
          description: What the importance weights were raised to, so that a quarter of the draws count.
            At 1 they are exact; under 0.5, NUTS is used instead.
        effective_draws:
          type: number
          title: Effective Draws
      type: object
      required:
      - power
      - effective_draws
      title: Importance
      description: How well the approximate method's normal fits the posterior.
    JobState:
      properties:
        id:
          type: string
          title: Id
          examples:
          - 6f1c0c0e5b0a4d0c9d3b7a52f0e8c411
        kind:
          type: string
          title: Kind
          examples:
          - forecast
        status:
          type: string
          enum:
          - queued
          - running
          - succeeded
          - failed
          - cancelled
          title: Status
        progress:
          type: number
          maximum: 1.0
          minimum: 0.0
          title: Progress
          examples:
          - 0.4
        result:
          anyOf:
          - type: 'null'
          - type: string
          title: Result
          description: The path of its forecast, fit or backtest.
        fit_status:
          anyOf:
          - type: string
            enum:
            - ok
            - warning
            - failed
          - type: 'null'
          title: Fit Status
          description: How its fit did in the checks. A job succeeds even if they `failed`, and a series
            then goes on serving its last good fit.
        error:
          anyOf:
          - $ref: '#/components/schemas/ProblemDetails'
          - type: 'null'
          description: Why it failed or, while it is unfinished, why it had to start again.
        attempts:
          type: integer
          title: Attempts
        created_at:
          type: string
          format: date-time
          title: Created At
        started_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Started At
        finished_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Finished At
      type: object
      required:
      - id
      - kind
      - status
      - progress
      - result
      - error
      - attempts
      - created_at
      - started_at
      - finished_at
      title: JobState
      description: Work that a worker does in the background.
    Limit:
      properties:
        part:
          anyOf:
          - type: string
          - type: 'null'
          title: Part
        parts:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Parts
          description: A mapping gives weights, and comes back as a list and `weights`.
        over:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Over
          description: The denominator, in the same way.
        unit:
          type: string
          enum:
          - share
          - amount
          title: Unit
          description: An amount needs `amounts` or `totals`.
          default: share
        weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Weights
          description: Those of `parts`, if it had any.
        over_weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Over Weights
          description: Those of `over`.
        name:
          anyOf:
          - type: string
            pattern: ^[^\x00-\x1f]{1,100}$
          - type: 'null'
          title: Name
          description: What reports and alerts call the limit.
        below:
          anyOf:
          - type: number
          - type: 'null'
          title: Below
        above:
          anyOf:
          - type: number
          - type: 'null'
          title: Above
      additionalProperties: false
      type: object
      title: Limit
      description: A floor or a ceiling, whose chance of being crossed is wanted.
    LimitAtRisk:
      properties:
        limit:
          type: string
          title: Limit
          description: Its name, or else its quantity in words.
        below:
          anyOf:
          - type: number
          - type: 'null'
          title: Below
        above:
          anyOf:
          - type: number
          - type: 'null'
          title: Above
        scenario:
          type: string
          title: Scenario
          examples:
          - baseline
        chance:
          type: number
          title: Chance
        standing:
          type: string
          title: Standing
        alert_above:
          type: number
          title: Alert Above
        run_id:
          type: string
          title: Run Id
          description: The newest run, which the chance is from.
        origin:
          type: string
          format: date
          title: Origin
        since:
          type: string
          format: date
          title: Since
          description: The origin of the run with which the alert began.
      type: object
      required:
      - limit
      - below
      - above
      - scenario
      - chance
      - standing
      - alert_above
      - run_id
      - origin
      - since
      title: LimitAtRisk
      description: A chance that has passed its standing test's `alert_above`, and not clearly fallen
        since.
    LimitScore:
      properties:
        actual:
          type: number
          title: Actual
        median:
          type: number
          title: Median
        loss:
          type: number
          title: Loss
          description: The CRPS.
        pit:
          type: number
          title: Pit
        chance:
          type: number
          title: Chance
          description: That the forecast gave to being beyond the limit.
        crossed:
          type: boolean
          title: Crossed
      type: object
      required:
      - actual
      - median
      - loss
      - pit
      - chance
      - crossed
      title: LimitScore
      description: One forecast of a limit's quantity.
    LimitStep:
      properties:
        step:
          type: integer
          title: Step
        date:
          type: string
          format: date
          title: Date
        mean:
          anyOf:
          - type: number
          - type: 'null'
          title: Mean
        quantiles:
          additionalProperties:
            type: number
          type: object
          title: Quantiles
        undefined:
          type: number
          title: Undefined
          description: The share of the paths on which a denominator is zero.
      type: object
      required:
      - step
      - date
      - mean
      - quantiles
      - undefined
      title: LimitStep
      description: A limit's quantity at one step, over the paths on which it has a value.
    LimitTotals:
      properties:
        scored:
          type: integer
          title: Scored
          description: The values that were scored.
        loss:
          anyOf:
          - type: number
          - type: 'null'
          title: Loss
          description: The mean CRPS, in its own units.
        coverage:
          anyOf:
          - type: number
          - type: 'null'
          title: Coverage
          description: At 95%.
        coverage_by_level:
          additionalProperties:
            type: number
          type: object
          title: Coverage By Level
          default: {}
        misses_99:
          anyOf:
          - $ref: '#/components/schemas/TailMisses'
          - type: 'null'
        name:
          type: string
          title: Name
          description: The limit's, or else its formula.
        crossings:
          type: integer
          title: Crossings
          description: The rows that lay beyond it.
        expected_crossings:
          type: number
          title: Expected Crossings
          description: The sum of the chances that were forecast.
      type: object
      required:
      - scored
      - name
      - crossings
      - expected_crossings
      title: LimitTotals
      description: A limit's quantity, and whether it was crossed as often as forecast.
    LimitWords:
      properties:
        label:
          type: string
          title: Label
          description: 'As `limit` in a run''s chances: its name, or else its formula.'
        below:
          anyOf:
          - type: number
          - type: 'null'
          title: Below
        above:
          anyOf:
          - type: number
          - type: 'null'
          title: Above
        text:
          type: string
          title: Text
          examples:
          - 'cash floor: the share of cash below 11%'
      type: object
      required:
      - label
      - below
      - above
      - text
      title: LimitWords
    ListedCondition:
      properties:
        part:
          anyOf:
          - type: string
          - type: 'null'
          title: Part
        parts:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - type: 'null'
          title: Parts
        over:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - type: 'null'
          title: Over
        unit:
          type: string
          enum:
          - share
          - amount
          title: Unit
          description: An amount needs `amounts` or `totals`.
          default: share
        weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Weights
          description: Those of `parts`, if it had any.
        over_weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Over Weights
          description: Those of `over`.
        step:
          anyOf:
          - type: integer
            maximum: 260.0
            minimum: 1.0
          - type: 'null'
          title: Step
        date:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          title: Date
          description: The last step on or before it.
        equals:
          anyOf:
          - type: number
            maximum: 1.0e+100
            minimum: -1.0e+100
          - type: 'null'
          title: Equals
        at_least:
          anyOf:
          - type: number
            maximum: 1.0e+100
            minimum: -1.0e+100
          - type: 'null'
          title: At Least
        at_most:
          anyOf:
          - type: number
            maximum: 1.0e+100
            minimum: -1.0e+100
          - type: 'null'
          title: At Most
      additionalProperties: false
      type: object
      title: ListedCondition
      description: A condition, with any weights in `weights` and `over_weights`.
    ListedLimit:
      properties:
        part:
          anyOf:
          - type: string
          - type: 'null'
          title: Part
        parts:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - type: 'null'
          title: Parts
        over:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - type: 'null'
          title: Over
        unit:
          type: string
          enum:
          - share
          - amount
          title: Unit
          description: An amount needs `amounts` or `totals`.
          default: share
        weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Weights
          description: Those of `parts`, if it had any.
        over_weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Over Weights
          description: Those of `over`.
        name:
          anyOf:
          - type: string
            pattern: ^[^\x00-\x1f]{1,100}$
          - type: 'null'
          title: Name
          description: What reports and alerts call the limit.
        below:
          anyOf:
          - type: number
          - type: 'null'
          title: Below
        above:
          anyOf:
          - type: number
          - type: 'null'
          title: Above
      additionalProperties: false
      type: object
      title: ListedLimit
      description: A limit, with any weights in `weights` and `over_weights`.
    ListedRequest:
      properties:
        horizon:
          type: integer
          maximum: 260.0
          minimum: 1.0
          title: Horizon
          default: 13
        paths:
          type: integer
          maximum: 1000000.0
          minimum: 1.0
          title: Paths
          default: 1000
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        future_covariates:
          additionalProperties:
            anyOf:
            - items:
                type: number
              type: array
            - additionalProperties:
                type: number
              propertyNames:
                format: date
              type: object
          type: object
          title: Future Covariates
          description: 'The baseline''s values in place of the history''s: from step 1, or by the last
            day of each period.'
          default: {}
        amounts:
          type: boolean
          title: Amounts
          description: Forecast the total too.
          default: false
        report_every:
          anyOf:
          - type: string
            enum:
            - month
            - quarter
            - year
          - type: 'null'
          title: Report Every
          description: A summary then has only each period's last step.
        totals:
          anyOf:
          - items:
              type: number
              exclusiveMinimum: 0.0
            type: array
          - type: 'null'
          title: Totals
          description: The total at each step, which turns shares into amounts.
        limits:
          items:
            $ref: '#/components/schemas/ListedLimit'
          type: array
          title: Limits
          default: []
        levels:
          items:
            type: number
            exclusiveMaximum: 1.0
            exclusiveMinimum: 0.0
          type: array
          maxItems: 20
          title: Levels
          description: The summary's central intervals.
          default:
          - 0.5
          - 0.8
          - 0.95
        shortfall_level:
          type: number
          exclusiveMaximum: 1.0
          exclusiveMinimum: 0.0
          title: Shortfall Level
          description: At 0.95, expected shortfall is the mean of the worst 5%.
          default: 0.95
        detail_every:
          anyOf:
          - type: integer
            maximum: 260.0
            minimum: 1.0
          - type: 'null'
          title: Detail Every
          description: A limit's `steps` and `breaching` then have only one reported step in this many,
            and the last. The service raises it if the answer would be too large.
        batch_paths:
          anyOf:
          - type: integer
            maximum: 1000000.0
            minimum: 100.0
          - type: 'null'
          title: Batch Paths
          description: A summary holds about this many paths at once, by default 12,000, and averages
            the batches' quantiles. The service lowers it if memory is short.
        scenarios:
          additionalProperties:
            $ref: '#/components/schemas/ListedScenario'
          type: object
          title: Scenarios
          default: {}
      additionalProperties: false
      type: object
      title: ListedRequest
      description: A request as a stored run gives it back. It can be sent again as it is.
    ListedScenario:
      properties:
        shocks:
          items:
            $ref: '#/components/schemas/Shock'
          type: array
          maxItems: 1000
          title: Shocks
          default: []
        holds:
          additionalProperties:
            items:
              anyOf:
              - type: number
                exclusiveMaximum: 1.0
                exclusiveMinimum: 0.0
              - type: 'null'
            type: array
          type: object
          title: Holds
          description: Shares that parts are held to, from step 1. A part is free at a null, and after
            its list ends.
          default: {}
        volatility:
          anyOf:
          - type: number
            maximum: 100.0
            minimum: 0.01
          - items:
              type: number
              maximum: 100.0
              minimum: 0.01
            type: array
          title: Volatility
          description: 'A multiple of each step''s standard deviation: one for all steps, or a list from
            step 1, after which it is 1 again.'
          default: 1.0
        future_covariates:
          additionalProperties:
            anyOf:
            - items:
                type: number
              type: array
            - additionalProperties:
                type: number
              propertyNames:
                format: date
              type: object
          type: object
          title: Future Covariates
          description: Values from step 1, or by date, in place of the baseline's.
          default: {}
        conditions:
          items:
            $ref: '#/components/schemas/ListedCondition'
          type: array
          title: Conditions
          default: []
        replay:
          anyOf:
          - $ref: '#/components/schemas/Replay'
          - type: 'null'
        totals:
          anyOf:
          - items:
              type: number
              exclusiveMinimum: 0.0
            type: array
          - type: 'null'
          title: Totals
          description: In place of the baseline's.
      additionalProperties: false
      type: object
      title: ListedScenario
      description: A scenario as a stored run gives it back.
    LongerForecast:
      properties:
        step:
          type: integer
          title: Step
        origin:
          type: string
          format: date
          title: Origin
        date:
          type: string
          format: date
          title: Date
        quantiles:
          additionalProperties:
            additionalProperties:
              type: number
            type: object
          type: object
          title: Quantiles
      type: object
      required:
      - step
      - origin
      - date
      - quantiles
      title: LongerForecast
      description: What a series said of a date several steps ahead.
    LongerScore:
      properties:
        step:
          type: integer
          title: Step
        origin:
          type: string
          format: date
          title: Origin
        date:
          type: string
          format: date
          title: Date
        quantiles:
          additionalProperties:
            additionalProperties:
              type: number
            type: object
          type: object
          title: Quantiles
        loss:
          type: number
          title: Loss
          description: The pinball loss, as a mean over quantiles and parts.
        coverage:
          type: number
          title: Coverage
          description: The share of the parts inside their 95% intervals.
      type: object
      required:
      - step
      - origin
      - date
      - quantiles
      - loss
      - coverage
      title: LongerScore
    ModelScores:
      properties:
        step:
          type: integer
          title: Step
          default: 1
        scored:
          type: integer
          title: Scored
          description: Origins in these totals.
        elpd:
          anyOf:
          - type: number
          - type: 'null'
          title: Elpd
        rmse:
          anyOf:
          - type: number
          - type: 'null'
          title: Rmse
        mae:
          anyOf:
          - type: number
          - type: 'null'
          title: Mae
        aitchison:
          anyOf:
          - type: number
          - type: 'null'
          title: Aitchison
        crps:
          anyOf:
          - type: number
          - type: 'null'
          title: Crps
        energy:
          anyOf:
          - type: number
          - type: 'null'
          title: Energy
        coverage:
          anyOf:
          - type: number
          - type: 'null'
          title: Coverage
          description: At 95%, pooled over parts.
        coverage_by_part:
          additionalProperties:
            type: number
          type: object
          title: Coverage By Part
          description: At 95%.
          default: {}
        coverage_by_level:
          additionalProperties:
            $ref: '#/components/schemas/Coverage'
          type: object
          title: Coverage By Level
          default: {}
        misses_99:
          anyOf:
          - $ref: '#/components/schemas/TailMisses'
          - type: 'null'
          description: Pooled over parts.
        amounts:
          anyOf:
          - $ref: '#/components/schemas/AmountTotals'
          - type: 'null'
          description: Given with `amounts`.
        total:
          anyOf:
          - $ref: '#/components/schemas/QuantityTotals'
          - type: 'null'
          description: Likewise.
        limits:
          items:
            $ref: '#/components/schemas/LimitTotals'
          type: array
          title: Limits
          description: One for each of `limits`.
          default: []
        model:
          anyOf:
          - $ref: '#/components/schemas/ModelSpec'
          - type: 'null'
          description: Null for the seasonal naive forecast.
        baseline:
          type: boolean
          title: Baseline
        refits:
          items:
            type: string
            format: date
          type: array
          title: Refits
          description: The `date` of each origin that was fitted afresh.
        failures:
          items:
            type: string
            format: date
          type: array
          title: Failures
          description: The `date` of each origin that has an `error`.
        divergences:
          type: integer
          title: Divergences
          description: Summed over the fits.
        divergent_fits:
          type: integer
          title: Divergent Fits
        rhat_max:
          anyOf:
          - type: number
          - type: 'null'
          title: Rhat Max
        loss:
          anyOf:
          - type: number
          - type: 'null'
          title: Loss
          description: The mean CRPS over all steps.
        later:
          items:
            $ref: '#/components/schemas/Totals'
          type: array
          title: Later
          description: Steps 2 and up.
        origins:
          items:
            $ref: '#/components/schemas/OriginScore'
          type: array
          title: Origins
      type: object
      required:
      - scored
      - model
      - baseline
      - refits
      - failures
      - divergences
      - divergent_fits
      - rhat_max
      - later
      - origins
      title: ModelScores
      description: 'One model''s record: its one-step totals, its fits, and every origin.'
    ModelSpec:
      properties:
        preset:
          type: string
          enum:
          - standard
          - tree
          - auto
          - paper
          - paper-raw
          - random-walk
          title: Preset
          default: standard
        mean_covariates:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          title: Mean Covariates
          description: By default, every covariate not named for the precision.
        precision_covariates:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          title: Precision Covariates
        reference:
          anyOf:
          - type: string
          - type: 'null'
          title: Reference
          description: By default the largest part. Only the paper's presets need one.
        ar_order:
          anyOf:
          - type: integer
            maximum: 12.0
            minimum: 0.0
          - type: 'null'
          title: Ar Order
          description: P, in the paper's model.
        ma_order:
          anyOf:
          - type: integer
            maximum: 12.0
            minimum: 0.0
          - type: 'null'
          title: Ma Order
          description: Q, in the paper's model.
        innovation:
          anyOf:
          - type: string
            enum:
            - centered
            - raw
          - type: 'null'
          title: Innovation
        volatility_regressor:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Volatility Regressor
        priors:
          anyOf:
          - $ref: '#/components/schemas/Priors'
          - type: 'null'
        dynamic_precision:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Dynamic Precision
        heavy_tails:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Heavy Tails
        scaled_innovation:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Scaled Innovation
        drift:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Drift
        momentum:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Momentum
        seasons:
          anyOf:
          - items:
              type: string
              enum:
              - week
              - year
            type: array
          - type: 'null'
          title: Seasons
          description: By default, those that the calendar allows and the data show.
        cross_effects:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Cross Effects
        hierarchy:
          anyOf:
          - $ref: '#/components/schemas/Hierarchy'
          - type: 'null'
          description: 'Groups for `tree`, as {"loans": ["commercial", "consumer"]}.'
        events:
          anyOf:
          - items:
              $ref: '#/components/schemas/Event'
            type: array
          - type: 'null'
          title: Events
        revision:
          anyOf:
          - type: integer
            minimum: 1.0
          - type: 'null'
          title: Revision
          description: The preset's edition; 1 is the first. By default the newest.
        single_dirichlet:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Single Dirichlet
          description: 'From revision 2: one plain Dirichlet in place of the tree.'
        pooled:
          anyOf:
          - $ref: '#/components/schemas/PooledPrior'
          - type: 'null'
          description: For a unit of a panel.
        holidays:
          anyOf:
          - type: string
          - items:
              type: string
              format: date
            type: array
            maxItems: 10000
          - type: 'null'
          title: Holidays
          description: 'From revision 3: a country or region ("HK", "CH-ZH"), a market ("NYSE"), or a
            list of dates.'
        holiday_dates:
          anyOf:
          - items:
              type: string
              format: date
            type: array
            maxItems: 10000
          - type: 'null'
          title: Holiday Dates
          description: The dates that a fit took `holidays` for. darma writes it.
        zeros:
          anyOf:
          - type: string
            enum:
            - real
            - missing
            - auto
          - type: 'null'
          title: Zeros
          description: 'From revision 3: whether a part can truly be zero. By default `auto`, which takes
            zeros that recur as real. A fit says which it took.'
        zero_parts:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          title: Zero Parts
          description: The parts whose zeros are real. By default `zeros` decides.
        drivers:
          anyOf:
          - additionalProperties:
              $ref: '#/components/schemas/DriverSpec'
            type: object
          - type: 'null'
          title: Drivers
          description: 'From revision 3: how each covariate of the mean acts.'
      additionalProperties: false
      type: object
      title: ModelSpec
      description: A preset, and any of its choices overridden. What is left out, the preset decides.
    Notice:
      properties:
        code:
          type: string
          title: Code
        message:
          type: string
          title: Message
      type: object
      required:
      - code
      - message
      title: Notice
      description: 'A warning: a stable code for programs and a sentence for people.'
    Observations:
      additionalProperties: false
      properties:
        reason:
          anyOf:
          - examples:
            - Reviewed.
            maxLength: 2000
            pattern: ^[^\x00]*[^\x00\s][^\x00]*$
            type: string
          - type: 'null'
          description: For the record of changes.
          title: Reason
        history:
          $ref: '#/components/schemas/HistoryJson'
      required:
      - history
      title: Observations
      type: object
    OriginScore:
      properties:
        date:
          type: string
          format: date
          title: Date
          description: The date that was forecast.
        step:
          type: integer
          title: Step
          default: 1
        lpd:
          anyOf:
          - type: number
          - type: 'null'
          title: Lpd
        effective_paths:
          anyOf:
          - type: number
          - type: 'null'
          title: Effective Paths
          description: 'Beyond step 1: how many simulated paths `lpd` rests on.'
        rmse:
          anyOf:
          - type: number
          - type: 'null'
          title: Rmse
        mae:
          anyOf:
          - type: number
          - type: 'null'
          title: Mae
        aitchison:
          anyOf:
          - type: number
          - type: 'null'
          title: Aitchison
        crps:
          anyOf:
          - type: number
          - type: 'null'
          title: Crps
          description: The mean over parts.
        energy:
          anyOf:
          - type: number
          - type: 'null'
          title: Energy
        pit:
          additionalProperties:
            type: number
          type: object
          title: Pit
          default: {}
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
          default: {}
        actual:
          additionalProperties:
            type: number
          type: object
          title: Actual
          default: {}
        amounts:
          additionalProperties:
            $ref: '#/components/schemas/QuantityScore'
          type: object
          title: Amounts
          description: With `amounts`, by part.
          default: {}
        total:
          anyOf:
          - $ref: '#/components/schemas/QuantityScore'
          - type: 'null'
        limits:
          items:
            anyOf:
            - $ref: '#/components/schemas/LimitScore'
            - type: 'null'
          type: array
          title: Limits
          description: One for each of `limits`.
          default: []
        origin:
          type: string
          format: date
          title: Origin
          description: The last date that the forecast knew.
        refitted:
          type: boolean
          title: Refitted
          default: false
        diagnostics:
          anyOf:
          - $ref: '#/components/schemas/Diagnostics'
          - type: 'null'
          description: Of the fit made here.
        preset:
          anyOf:
          - type: string
            enum:
            - standard
            - tree
            - auto
            - paper
            - paper-raw
            - random-walk
          - type: 'null'
          title: Preset
          description: What the preset `auto` chose.
        pareto_k:
          anyOf:
          - type: number
          - type: 'null'
          title: Pareto K
          description: Tail shape of the importance weights that reached this origin.
        ess_share:
          anyOf:
          - type: number
          - type: 'null'
          title: Ess Share
          description: Their effective sample size, as a share of the draws.
        error:
          anyOf:
          - type: string
          - type: 'null'
          title: Error
          description: Why the model gave no forecast. The scores are then the random walk's.
        out_of_range:
          additionalProperties:
            type: string
          type: object
          title: Out Of Range
          description: 'By covariate that lay outside the range of the fit: the warning.'
          default: {}
        later:
          items:
            $ref: '#/components/schemas/StepScore'
          type: array
          title: Later
          description: Steps 2 and up.
          default: []
      type: object
      required:
      - date
      - origin
      title: OriginScore
      description: The one-step forecast from one origin, and how its draws were come by.
    Outlook:
      properties:
        steps:
          items:
            $ref: '#/components/schemas/StepSummary'
          type: array
          title: Steps
        crossings:
          items:
            $ref: '#/components/schemas/Crossing'
          type: array
          title: Crossings
        explosive_paths:
          type: integer
          title: Explosive Paths
          description: Paths that ran away. They are in every figure.
        plausibility:
          anyOf:
          - $ref: '#/components/schemas/Plausibility'
          - type: 'null'
          description: Given with conditions.
      type: object
      required:
      - steps
      - crossings
      - explosive_paths
      title: Outlook
      description: The baseline or the scenario, over all paths.
    Page_BacktestState_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/BacktestState'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[BacktestState]
    Page_JobState_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/JobState'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[JobState]
    Page_PanelBacktestState_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/PanelBacktestState'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[PanelBacktestState]
    Page_PanelState_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/PanelState'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[PanelState]
    Page_Score_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/Score'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[Score]
    Page_SeriesFitState_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/SeriesFitState'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[SeriesFitState]
    Page_SeriesState_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/SeriesState'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[SeriesState]
    Page_ServingState_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/ServingState'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[ServingState]
    Page_StressTestState_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/StressTestState'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[StressTestState]
    Page_Surprise_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/Surprise'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[Surprise]
    Page_VersionState_:
      properties:
        items:
          items:
            $ref: '#/components/schemas/VersionState'
          type: array
          title: Items
        next_cursor:
          anyOf:
          - type: string
          - type: 'null'
          title: Next Cursor
          description: Send it as `cursor`; null on the last page.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: Names any option that was ignored.
          default: []
      type: object
      required:
      - items
      - next_cursor
      title: Page[VersionState]
    PairedTest:
      properties:
        mean:
          type: number
          title: Mean
        sd:
          type: number
          title: Sd
        interval:
          prefixItems:
          - type: number
          - type: number
          type: array
          maxItems: 2
          minItems: 2
          title: Interval
          description: 95% confidence interval of the mean.
        statistic:
          type: number
          title: Statistic
        p_value:
          type: number
          title: P Value
          description: Two-sided.
      type: object
      required:
      - mean
      - sd
      - interval
      - statistic
      - p_value
      title: PairedTest
      description: The paper's paired t-test, which takes the differences to be independent.
    PanelBacktest:
      properties:
        id:
          type: string
          title: Id
        panel:
          type: string
          title: Panel
        request:
          $ref: '#/components/schemas/PanelBacktestRequest'
        created_at:
          type: string
          format: date-time
          title: Created At
        job:
          anyOf:
          - $ref: '#/components/schemas/JobState'
          - type: 'null'
          description: Null once it has finished.
        steps:
          items:
            $ref: '#/components/schemas/StepMeans'
          type: array
          title: Steps
        scores:
          items:
            $ref: '#/components/schemas/UnitScore'
          type: array
          title: Scores
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
      type: object
      required:
      - id
      - panel
      - request
      - created_at
      - job
      - steps
      - scores
      - warnings
      title: PanelBacktest
      description: A panel's forecasts against what came, pooled and fitted anew at each origin.
    PanelBacktestRequest:
      properties:
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        sampler:
          $ref: '#/components/schemas/Sampler'
        origins:
          type: integer
          maximum: 10000.0
          minimum: 1.0
          title: Origins
          description: The last dates that allow it.
          default: 4
        horizon:
          type: integer
          maximum: 260.0
          minimum: 1.0
          title: Horizon
          default: 1
      additionalProperties: false
      type: object
      title: PanelBacktestRequest
      description: The model, the seed and the sampler are by default the panel's own.
    PanelBacktestState:
      properties:
        id:
          type: string
          title: Id
        panel:
          type: string
          title: Panel
        request:
          $ref: '#/components/schemas/PanelBacktestRequest'
        created_at:
          type: string
          format: date-time
          title: Created At
        job:
          anyOf:
          - $ref: '#/components/schemas/JobState'
          - type: 'null'
          description: Null once it has finished.
      type: object
      required:
      - id
      - panel
      - request
      - created_at
      - job
      title: PanelBacktestState
      description: A panel's backtest, running or finished.
    PanelDetail:
      properties:
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        sampler:
          $ref: '#/components/schemas/Sampler'
        labels:
          anyOf:
          - patternProperties:
              ^[^\x00-\x1f=]{1,100}$:
                type: string
                pattern: ^[^\x00-\x1f]{0,200}$
            type: object
            maxProperties: 50
          - items:
              type: string
              pattern: ^[^\x00-\x1f]{0,200}$
            type: array
            maxItems: 50
          title: Labels
          default: {}
        schedule:
          anyOf:
          - $ref: '#/components/schemas/Schedule'
          - type: 'null'
        webhook:
          anyOf:
          - $ref: '#/components/schemas/Webhook'
          - type: 'null'
          description: For each unit that has none.
        approval:
          type: string
          enum:
          - never
          - model
          - always
          title: Approval
          description: 'Which fits wait to be approved: none, those of another model, or all. Only an
            admin can loosen it, and a PUT that leaves it out keeps it.'
          default: never
        stress_tests:
          patternProperties:
            ^[^\x00-\x1f]{1,100}$:
              $ref: '#/components/schemas/StandingTest'
          type: object
          maxProperties: 20
          title: Stress Tests
          description: Standing stress tests, by label.
          default: {}
        ready:
          $ref: '#/components/schemas/Readiness'
        max_data_age_days:
          anyOf:
          - type: integer
            maximum: 100000.0
            minimum: 1.0
          - type: 'null'
          title: Max Data Age Days
        name:
          type: string
          title: Name
        unit_count:
          type: integer
          title: Unit Count
        health:
          additionalProperties:
            type: integer
          propertyNames:
            enum:
            - ok
            - warning
            - failed
            - stale
            - unfitted
          type: object
          title: Health
          description: How many units have each.
        refit:
          anyOf:
          - $ref: '#/components/schemas/JobState'
          - type: 'null'
          description: The refit that is queued or running.
        next_refit_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Next Refit At
        created_at:
          type: string
          format: date-time
          title: Created At
        units:
          items:
            $ref: '#/components/schemas/UnitState'
          type: array
          title: Units
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
          description: 'Of a write: the units that have gone.'
          default: []
      additionalProperties: false
      type: object
      required:
      - name
      - unit_count
      - health
      - refit
      - next_refit_at
      - created_at
      - units
      title: PanelDetail
      description: A panel with its units.
    PanelRequest:
      additionalProperties: false
      description: A panel's definition and its rows.
      properties:
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          default: 1
          maximum: 4294967295
          minimum: 0
          title: Seed
          type: integer
        sampler:
          $ref: '#/components/schemas/Sampler'
        labels:
          anyOf:
          - maxProperties: 50
            patternProperties:
              ^[^\x00-\x1f=]{1,100}$:
                pattern: ^[^\x00-\x1f]{0,200}$
                type: string
            type: object
          - items:
              pattern: ^[^\x00-\x1f]{0,200}$
              type: string
            maxItems: 50
            type: array
          default: {}
          title: Labels
        schedule:
          anyOf:
          - $ref: '#/components/schemas/Schedule'
          - type: 'null'
        webhook:
          anyOf:
          - $ref: '#/components/schemas/Webhook'
          - type: 'null'
          description: For each unit that has none.
        approval:
          default: never
          description: 'Which fits wait to be approved: none, those of another model, or all. Only an
            admin can loosen it, and a PUT that leaves it out keeps it.'
          enum:
          - never
          - model
          - always
          title: Approval
          type: string
        stress_tests:
          default: {}
          description: Standing stress tests, by label.
          maxProperties: 20
          patternProperties:
            ^[^\x00-\x1f]{1,100}$:
              $ref: '#/components/schemas/StandingTest'
          title: Stress Tests
          type: object
        ready:
          $ref: '#/components/schemas/Readiness'
        max_data_age_days:
          anyOf:
          - maximum: 100000
            minimum: 1
            type: integer
          - type: 'null'
          title: Max Data Age Days
        reason:
          anyOf:
          - examples:
            - Reviewed.
            maxLength: 2000
            pattern: ^[^\x00]*[^\x00\s][^\x00]*$
            type: string
          - type: 'null'
          description: For the record of changes.
          title: Reason
        unit:
          anyOf:
          - maxLength: 200
            type: string
          - type: 'null'
          description: A file's column of units.
          title: Unit
        units:
          anyOf:
          - additionalProperties:
              $ref: '#/components/schemas/HistoryJson'
            type: object
          - type: 'null'
          description: In place of a file.
          title: Units
      title: PanelRequest
      type: object
    PanelRows:
      additionalProperties: false
      description: Rows as JSON, or how to find the units in a file.
      properties:
        reason:
          anyOf:
          - examples:
            - Reviewed.
            maxLength: 2000
            pattern: ^[^\x00]*[^\x00\s][^\x00]*$
            type: string
          - type: 'null'
          description: For the record of changes.
          title: Reason
        unit:
          anyOf:
          - maxLength: 200
            type: string
          - type: 'null'
          description: A file's column of units.
          title: Unit
        units:
          anyOf:
          - additionalProperties:
              $ref: '#/components/schemas/HistoryJson'
            type: object
          - type: 'null'
          description: In place of a file.
          title: Units
      title: PanelRows
      type: object
    PanelState:
      properties:
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        sampler:
          $ref: '#/components/schemas/Sampler'
        labels:
          anyOf:
          - patternProperties:
              ^[^\x00-\x1f=]{1,100}$:
                type: string
                pattern: ^[^\x00-\x1f]{0,200}$
            type: object
            maxProperties: 50
          - items:
              type: string
              pattern: ^[^\x00-\x1f]{0,200}$
            type: array
            maxItems: 50
          title: Labels
          default: {}
        schedule:
          anyOf:
          - $ref: '#/components/schemas/Schedule'
          - type: 'null'
        webhook:
          anyOf:
          - $ref: '#/components/schemas/Webhook'
          - type: 'null'
          description: For each unit that has none.
        approval:
          type: string
          enum:
          - never
          - model
          - always
          title: Approval
          description: 'Which fits wait to be approved: none, those of another model, or all. Only an
            admin can loosen it, and a PUT that leaves it out keeps it.'
          default: never
        stress_tests:
          patternProperties:
            ^[^\x00-\x1f]{1,100}$:
              $ref: '#/components/schemas/StandingTest'
          type: object
          maxProperties: 20
          title: Stress Tests
          description: Standing stress tests, by label.
          default: {}
        ready:
          $ref: '#/components/schemas/Readiness'
        max_data_age_days:
          anyOf:
          - type: integer
            maximum: 100000.0
            minimum: 1.0
          - type: 'null'
          title: Max Data Age Days
        name:
          type: string
          title: Name
        unit_count:
          type: integer
          title: Unit Count
        health:
          additionalProperties:
            type: integer
          propertyNames:
            enum:
            - ok
            - warning
            - failed
            - stale
            - unfitted
          type: object
          title: Health
          description: How many units have each.
        refit:
          anyOf:
          - $ref: '#/components/schemas/JobState'
          - type: 'null'
          description: The refit that is queued or running.
        next_refit_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Next Refit At
        created_at:
          type: string
          format: date-time
          title: Created At
      additionalProperties: false
      type: object
      required:
      - name
      - unit_count
      - health
      - refit
      - next_refit_at
      - created_at
      title: PanelState
      description: A panel without its units.
    ParameterSummary:
      properties:
        name:
          type: string
          title: Name
        mean:
          type: number
          title: Mean
        sd:
          type: number
          title: Sd
        quantiles:
          additionalProperties:
            type: number
          type: object
          title: Quantiles
        rhat:
          anyOf:
          - type: number
          - type: 'null'
          title: Rhat
        ess_bulk:
          anyOf:
          - type: number
          - type: 'null'
          title: Ess Bulk
        ess_tail:
          anyOf:
          - type: number
          - type: 'null'
          title: Ess Tail
      type: object
      required:
      - name
      - mean
      - sd
      - quantiles
      - rhat
      - ess_bulk
      - ess_tail
      title: ParameterSummary
    PartEffects:
      properties:
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
        quantiles:
          additionalProperties:
            additionalProperties:
              type: number
            type: object
          type: object
          title: Quantiles
      type: object
      required:
      - mean
      - quantiles
      title: PartEffects
    PartsChange:
      properties:
        add:
          anyOf:
          - items:
              type: string
            type: array
          - additionalProperties:
              anyOf:
              - additionalProperties:
                  anyOf:
                  - type: number
                    minimum: 0.0
                  - type: 'null'
                propertyNames:
                  format: date
                type: object
              - items:
                  anyOf:
                  - type: number
                    minimum: 0.0
                  - type: 'null'
                type: array
            type: object
          title: Add
          description: Names, or their values by date or by row. A part is zero where it has none, but
            takes those of a column that `new_columns` warns of.
          default: []
        rename:
          additionalProperties:
            type: string
          type: object
          title: Rename
          description: From the old name to the new.
          default: {}
        merge:
          additionalProperties:
            items:
              type: string
            type: array
            minItems: 2
          type: object
          title: Merge
          description: A name, and the parts to add up.
          default: {}
        drop:
          items:
            type: string
          type: array
          title: Drop
          description: They leave the total too.
          default: []
      additionalProperties: false
      type: object
      title: PartsChange
      description: Changes to a series' parts, all made at once. A part may be named only once.
    PartsRequest:
      properties:
        reason:
          anyOf:
          - type: string
            maxLength: 2000
            pattern: ^[^\x00]*[^\x00\s][^\x00]*$
            examples:
            - Reviewed.
          - type: 'null'
          title: Reason
          description: For the record of changes.
        add:
          anyOf:
          - items:
              type: string
            type: array
          - additionalProperties:
              anyOf:
              - additionalProperties:
                  anyOf:
                  - type: number
                    minimum: 0.0
                  - type: 'null'
                propertyNames:
                  format: date
                type: object
              - items:
                  anyOf:
                  - type: number
                    minimum: 0.0
                  - type: 'null'
                type: array
            type: object
          title: Add
          description: Names, or their values by date or by row. A part is zero where it has none, but
            takes those of a column that `new_columns` warns of.
          default: []
        rename:
          additionalProperties:
            type: string
          type: object
          title: Rename
          description: From the old name to the new.
          default: {}
        merge:
          additionalProperties:
            items:
              type: string
            type: array
            minItems: 2
          type: object
          title: Merge
          description: A name, and the parts to add up.
          default: {}
        drop:
          items:
            type: string
          type: array
          title: Drop
          description: They leave the total too.
          default: []
      additionalProperties: false
      type: object
      title: PartsRequest
      description: Changes to the parts, all made at once. A part may be named only once.
    Plausibility:
      properties:
        probability:
          type: number
          title: Probability
          description: The chance of meeting them, where `equals` counts as that far out or further.
        effective_paths:
          type: number
          title: Effective Paths
          description: How many independent paths the answer is worth.
        forced:
          type: number
          title: Forced
          description: 'Zero, unless too few paths came near an `equals`: then the most standard deviations
            by which they had to be moved onto it.'
          default: 0
      type: object
      required:
      - probability
      - effective_paths
      title: Plausibility
      description: How far a scenario's conditions lie from what the model expects.
    PooledPrior:
      properties:
        tree:
          items:
            prefixItems:
            - type: integer
            - type: integer
            type: array
            maxItems: 2
            minItems: 2
          type: array
          title: Tree
          description: The two branches of each node.
        units:
          type: integer
          minimum: 0.0
          title: Units
          description: How many others it was learned from.
          default: 0
        center:
          items:
            type: number
            maximum: 1000.0
            minimum: -1000.0
          type: array
          title: Center
          description: Of the dynamics and the nodes' precisions.
          default: []
        scale:
          items:
            type: number
            maximum: 1000.0
            minimum: 1.0e-12
          type: array
          title: Scale
          description: Their spreads, over those of a lone history.
          default: []
        log_precision:
          items:
            type: number
            maximum: 1000.0
            minimum: -1000.0
          type: array
          title: Log Precision
          description: By node, where rows are too few.
          default: []
        waves:
          items:
            type: string
          type: array
          title: Waves
          default: []
        wave_start:
          items:
            items:
              type: number
              maximum: 1000.0
              minimum: -1000.0
            type: array
          type: array
          title: Wave Start
          description: By part, and then by wave.
          default: []
        wave_variance:
          items:
            items:
              type: number
              maximum: 1000.0
              minimum: 1.0e-12
            type: array
          type: array
          title: Wave Variance
          description: By season and part.
          default: []
      additionalProperties: false
      type: object
      required:
      - tree
      title: PooledPrior
      description: What a panel's other units say of this one. darma writes it; a replay needs nothing
        more.
    Pooling:
      properties:
        units:
          type: integer
          title: Units
          description: How many others it could borrow from.
        borrowed:
          type: number
          title: Borrowed
          description: The mean of `dynamics` and any `seasons`.
        dynamics:
          type: number
          title: Dynamics
          description: The prior's weight in its gains.
        seasons:
          anyOf:
          - type: number
          - type: 'null'
          title: Seasons
          description: The prior's weight in its waves.
      type: object
      required:
      - units
      - borrowed
      - dynamics
      - seasons
      title: Pooling
      description: How much a unit's forecast rests on its panel. 0 is not at all, and 1 wholly.
    Preview:
      properties:
        history:
          $ref: '#/components/schemas/PreviewedHistory'
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        decisions:
          items:
            $ref: '#/components/schemas/Decision'
          type: array
          title: Decisions
          description: Each choice made in reading a file.
        columns:
          items:
            type: string
          type: array
          title: Columns
          description: The table's series, used or not; at most 1,000.
        descriptions:
          additionalProperties:
            type: string
          type: object
          title: Descriptions
          description: Of the columns whose names are codes.
          default: {}
        options:
          anyOf:
          - $ref: '#/components/schemas/ReadOptions'
          - type: 'null'
          description: The options that read this file's next edition in the same way.
      type: object
      required:
      - history
      - warnings
      - decisions
      - columns
      - options
      title: Preview
      description: A history as it was read.
    PreviewedHistory:
      properties:
        dates:
          items:
            type: string
            format: date
          type: array
          title: Dates
        parts:
          additionalProperties:
            items:
              anyOf:
              - type: number
              - type: 'null'
            type: array
          type: object
          title: Parts
          description: Shares; null is a missing cell.
        covariates:
          additionalProperties:
            items:
              type: number
            type: array
          type: object
          title: Covariates
      type: object
      required:
      - dates
      - parts
      - covariates
      title: PreviewedHistory
    Priors:
      properties:
        ar_sd:
          type: number
          maximum: 1000000.0
          minimum: 1.0e-06
          title: Ar Sd
          default: 0.5
        ar_diagonal_mean:
          type: number
          maximum: 100.0
          minimum: -100.0
          title: Ar Diagonal Mean
          description: For the first lag.
          default: 0.0
        ma_sd:
          type: number
          maximum: 1000000.0
          minimum: 1.0e-06
          title: Ma Sd
          default: 0.5
        beta_sd:
          type: number
          maximum: 1000000.0
          minimum: 1.0e-06
          title: Beta Sd
          default: 1.0
        gamma_sd:
          type: number
          maximum: 1000000.0
          minimum: 1.0e-06
          title: Gamma Sd
          default: 1.0
        gamma_intercept_mean:
          type: number
          maximum: 100.0
          minimum: -100.0
          title: Gamma Intercept Mean
          default: 0.0
      additionalProperties: false
      type: object
      title: Priors
      description: Normal priors of the paper's model, entry by entry. The defaults are the paper's.
    ProblemDetails:
      properties:
        type:
          type: string
          title: Type
          default: about:blank
        title:
          type: string
          title: Title
          examples:
          - Unprocessable Entity
        status:
          type: integer
          title: Status
          examples:
          - 422
        code:
          type: string
          title: Code
          description: Stable; branch on this.
          examples:
          - unknown_field
        detail:
          type: string
          title: Detail
          description: Names the row, column or field.
          examples:
          - 'horizen: unknown field.'
        columns:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          title: Columns
          description: 'If a file was read but makes no history: the series to choose from.'
        descriptions:
          anyOf:
          - additionalProperties:
              type: string
            type: object
          - type: 'null'
          title: Descriptions
          description: What the file says of those `columns` whose names are codes.
        grid:
          anyOf:
          - items:
              items:
                type: string
              type: array
            type: array
          - type: 'null'
          title: Grid
          description: 'If a file''s layout is refused: its first cells, to choose `cells` by. The first
            list has the column letters, and each other starts with its row''s number. `detail` draws
            the same after its first line.'
        suggestions:
          anyOf:
          - items:
              $ref: '#/components/schemas/Suggestion'
            type: array
          - type: 'null'
          title: Suggestions
          description: 'If a file is refused: options with which it was tried, and could be read.'
      type: object
      required:
      - title
      - status
      - code
      - detail
      title: ProblemDetails
      description: An error, as RFC 9457 problem details.
    Provenance:
      properties:
        data_digest:
          type: string
          title: Data Digest
        rows:
          type: integer
          title: Rows
        first_date:
          type: string
          format: date
          title: First Date
        last_date:
          type: string
          format: date
          title: Last Date
        versions:
          additionalProperties:
            type: string
          type: object
          title: Versions
      type: object
      required:
      - data_digest
      - rows
      - first_date
      - last_date
      - versions
      title: Provenance
      description: 'With the model, seed and sampler settings: all that the draws depend on.'
    QuantityScore:
      properties:
        actual:
          type: number
          title: Actual
        median:
          type: number
          title: Median
        loss:
          type: number
          title: Loss
          description: The CRPS.
        pit:
          type: number
          title: Pit
      type: object
      required:
      - actual
      - median
      - loss
      - pit
      title: QuantityScore
      description: One forecast of an amount, the total or a limit's quantity, in its own units.
    QuantityTotals:
      properties:
        scored:
          type: integer
          title: Scored
          description: The values that were scored.
        loss:
          anyOf:
          - type: number
          - type: 'null'
          title: Loss
          description: The mean CRPS, in its own units.
        coverage:
          anyOf:
          - type: number
          - type: 'null'
          title: Coverage
          description: At 95%.
        coverage_by_level:
          additionalProperties:
            type: number
          type: object
          title: Coverage By Level
          default: {}
        misses_99:
          anyOf:
          - $ref: '#/components/schemas/TailMisses'
          - type: 'null'
      type: object
      required:
      - scored
      title: QuantityTotals
      description: An amount, the total or a limit's quantity, over all origins at one step.
    ReadOptions:
      properties:
        date:
          anyOf:
          - type: string
          - type: 'null'
          title: Date
          description: The column of dates.
        parts:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          title: Parts
          description: The series that are the parts, in order.
        total:
          anyOf:
          - type: string
          - type: 'null'
          title: Total
          description: The series that the parts are shares of, or 100 or 1.
        remainder:
          type: string
          minLength: 1
          title: Remainder
          description: The name for what the parts leave of the total.
          default: other
        covariates:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          title: Covariates
          description: Series that help to explain the shares, and are not parts.
        start:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          title: Start
          description: Leave out rows before this date.
        end:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          title: End
          description: Leave out rows after this date.
        name:
          anyOf:
          - type: string
          - type: 'null'
          title: Name
          description: In a long table, the column of part names.
        value:
          anyOf:
          - type: string
          - type: 'null'
          title: Value
          description: In a long table, the column of values.
        where:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          title: Where
          description: 'Keep only the series with a label: COLUMN=LABEL or section=HEADING.'
        frequency:
          anyOf:
          - type: string
            enum:
            - daily
            - weekly
            - monthly
            - quarterly
            - half-yearly
            - yearly
          - type: 'null'
          title: Frequency
          description: Which rows to read, where years, quarters and months are stacked.
        sheet:
          anyOf:
          - type: string
          - type: 'null'
          title: Sheet
          description: A workbook's sheet, by name or number from 1.
        date_order:
          anyOf:
          - type: string
            enum:
            - dmy
            - mdy
            - ymd
          - type: 'null'
          title: Date Order
          description: How to read a date like 01/02/03.
        decimal:
          anyOf:
          - type: string
            enum:
            - point
            - comma
          - type: 'null'
          title: Decimal
          description: The decimal mark, where 1.234 leaves doubt.
        encoding:
          anyOf:
          - type: string
          - type: 'null'
          title: Encoding
          description: The code page of text that is not Unicode.
        cells:
          anyOf:
          - type: string
          - type: 'null'
          title: Cells
          description: The block to read, such as B5:H120. Its first row is the header.
        week_53:
          anyOf:
          - type: integer
            exclusiveMaximum: 2300.0
            minimum: 1600.0
          - type: 'null'
          title: Week 53
          description: A year that has a week 53, though ISO gives it none.
        days_off:
          anyOf:
          - items:
              type: string
              format: date
            type: array
            maxItems: 1000
          - type: 'null'
          title: Days Off
          description: Coming holidays, which business days skip.
      additionalProperties: false
      type: object
      title: ReadOptions
      description: How to read a file. Whatever is left out is inferred, or refused if it is ambiguous.
    Readiness:
      properties:
        horizon:
          type: integer
          maximum: 260.0
          minimum: 1.0
          title: Horizon
          default: 13
        levels:
          items:
            type: number
            exclusiveMaximum: 1.0
            exclusiveMinimum: 0.0
          type: array
          maxItems: 20
          minItems: 1
          title: Levels
          default:
          - 0.5
          - 0.8
          - 0.95
      additionalProperties: false
      type: object
      title: Readiness
      description: The forecast that a worker makes ahead. Any shorter one with these levels is ready
        too.
    RecordedChange:
      properties:
        id:
          type: integer
          title: Id
        at:
          type: string
          format: date-time
          title: At
        action:
          type: string
          title: Action
          examples:
          - PUT /v1/series/h8
        key_id:
          anyOf:
          - type: string
          - type: 'null'
          title: Key Id
          description: Null for the command line, and before any key exists.
        key_name:
          anyOf:
          - type: string
          - type: 'null'
          title: Key Name
        request_id:
          anyOf:
          - type: string
          - type: 'null'
          title: Request Id
        old:
          anyOf:
          - additionalProperties: true
            type: object
          - type: 'null'
          title: Old
          description: The settings that changed, as they were.
        new:
          anyOf:
          - additionalProperties: true
            type: object
          - type: 'null'
          title: New
          description: The same, as they became.
        reason:
          anyOf:
          - type: string
          - type: 'null'
          title: Reason
      type: object
      required:
      - id
      - at
      - action
      - key_id
      - key_name
      - request_id
      - old
      - new
      - reason
      title: RecordedChange
    Replay:
      properties:
        start:
          type: string
          format: date
          title: Start
        end:
          type: string
          format: date
          title: End
      additionalProperties: false
      type: object
      required:
      - start
      - end
      title: Replay
      description: A stretch of the history whose surprises happen again, from step 1.
    ReportedLimit:
      properties:
        part:
          type: string
          title: Part
          description: For a sum of `parts`, the sum in words.
        parts:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - type: 'null'
          title: Parts
        over:
          anyOf:
          - items:
              type: string
            type: array
            maxItems: 200
            minItems: 1
          - type: 'null'
          title: Over
        unit:
          type: string
          enum:
          - share
          - amount
          title: Unit
          description: An amount needs `amounts` or `totals`.
          default: share
        weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Weights
          description: Those of `parts`, if it had any.
        over_weights:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              minimum: -1000000000000.0
            type: object
            maxProperties: 200
            minProperties: 1
          - type: 'null'
          title: Over Weights
          description: Those of `over`.
        name:
          anyOf:
          - type: string
            pattern: ^[^\x00-\x1f]{1,100}$
          - type: 'null'
          title: Name
          description: What reports and alerts call the limit.
        below:
          anyOf:
          - type: number
          - type: 'null'
          title: Below
        above:
          anyOf:
          - type: number
          - type: 'null'
          title: Above
      additionalProperties: false
      type: object
      required:
      - part
      title: ReportedLimit
      description: A limit as it was asked for.
    RequestWords:
      properties:
        limits:
          items:
            $ref: '#/components/schemas/LimitWords'
          type: array
          title: Limits
        scenarios:
          items:
            $ref: '#/components/schemas/ScenarioWords'
          type: array
          title: Scenarios
          description: The baseline first.
      type: object
      required:
      - limits
      - scenarios
      title: RequestWords
      description: What a stress test asks.
    RevisedRow:
      properties:
        version:
          type: integer
          title: Version
          description: The version that last changed it.
        removed:
          type: boolean
          title: Removed
        actual:
          additionalProperties:
            type: number
          type: object
          title: Actual
        total:
          anyOf:
          - type: number
          - type: 'null'
          title: Total
      type: object
      required:
      - version
      - removed
      - actual
      - total
      title: RevisedRow
      description: A scored row as it stands now.
    RunChanges:
      properties:
        id:
          type: string
          title: Id
        origin:
          type: string
          format: date
          title: Origin
        fit_id:
          type: string
          title: Fit Id
        since:
          type: string
          title: Since
          description: The id of the other run.
        since_origin:
          type: string
          format: date
          title: Since Origin
        since_fit_id:
          type: string
          title: Since Fit Id
        same_request:
          type: boolean
          title: Same Request
          description: If not, the changes are not all the data's doing.
        changes:
          items:
            $ref: '#/components/schemas/ChanceChange'
          type: array
          title: Changes
      type: object
      required:
      - id
      - origin
      - fit_id
      - since
      - since_origin
      - since_fit_id
      - same_request
      - changes
      title: RunChanges
      description: A run beside another.
    RunWords:
      properties:
        limits:
          items:
            $ref: '#/components/schemas/LimitWords'
          type: array
          title: Limits
        scenarios:
          items:
            $ref: '#/components/schemas/ScenarioWords'
          type: array
          title: Scenarios
          description: The baseline first.
        tested:
          type: string
          title: Tested
        findings:
          items:
            type: string
          type: array
          title: Findings
      type: object
      required:
      - limits
      - scenarios
      - tested
      - findings
      title: RunWords
      description: What a stress test asked, and what came out.
    Sampler:
      properties:
        method:
          type: string
          enum:
          - nuts
          - approximate
          title: Method
          description: '`approximate` reweights draws from a normal fitted to the posterior, and falls
            back on NUTS where that cannot be trusted. `diagnostics.method` says which.'
          default: nuts
        chains:
          type: integer
          maximum: 16.0
          minimum: 1.0
          title: Chains
          default: 4
        warmup:
          type: integer
          maximum: 10000.0
          minimum: 20.0
          title: Warmup
          description: Iterations per chain.
          default: 150
        draws:
          type: integer
          maximum: 20000.0
          minimum: 20.0
          title: Draws
          description: Kept per chain.
          default: 1000
        adapt_delta:
          type: number
          maximum: 0.9999
          minimum: 0.1
          title: Adapt Delta
          default: 0.85
        max_treedepth:
          type: integer
          maximum: 15.0
          minimum: 1.0
          title: Max Treedepth
          default: 10
        reparameterize:
          type: boolean
          title: Reparameterize
          description: Sample in straightened, whitened coordinates. The posterior is the same.
          default: true
        retry:
          type: boolean
          title: Retry
          description: Run once more, more strictly, if convergence diagnostics fail.
          default: true
        stop_early:
          type: boolean
          title: Stop Early
          description: 'From revision 2: keep a fixed step size, warm up briefly, and stop before `draws`
            once the checks pass. The paper''s presets only try the fixed step. It is off if `chains`,
            `warmup`, `draws` or `adapt_delta` is given and this is not.'
          default: true
      additionalProperties: false
      type: object
      title: Sampler
      description: How the posterior is drawn. All but `method` are settings for Stan's NUTS.
    Scenario:
      properties:
        shocks:
          items:
            $ref: '#/components/schemas/Shock'
          type: array
          maxItems: 1000
          title: Shocks
          default: []
        holds:
          additionalProperties:
            items:
              anyOf:
              - type: number
                exclusiveMaximum: 1.0
                exclusiveMinimum: 0.0
              - type: 'null'
            type: array
          type: object
          title: Holds
          description: Shares that parts are held to, from step 1. A part is free at a null, and after
            its list ends.
          default: {}
        volatility:
          anyOf:
          - type: number
            maximum: 100.0
            minimum: 0.01
          - items:
              type: number
              maximum: 100.0
              minimum: 0.01
            type: array
          title: Volatility
          description: 'A multiple of each step''s standard deviation: one for all steps, or a list from
            step 1, after which it is 1 again.'
          default: 1.0
        future_covariates:
          additionalProperties:
            anyOf:
            - items:
                type: number
              type: array
            - additionalProperties:
                type: number
              propertyNames:
                format: date
              type: object
          type: object
          title: Future Covariates
          description: Values from step 1, or by date, in place of the baseline's.
          default: {}
        conditions:
          items:
            $ref: '#/components/schemas/Condition'
          type: array
          maxItems: 200
          title: Conditions
          default: []
        replay:
          anyOf:
          - $ref: '#/components/schemas/Replay'
          - type: 'null'
        totals:
          anyOf:
          - items:
              type: number
              exclusiveMinimum: 0.0
            type: array
          - type: 'null'
          title: Totals
          description: In place of the baseline's.
      additionalProperties: false
      type: object
      title: Scenario
      description: Departures from the baseline. All but conditions change nothing before their step.
    ScenarioWords:
      properties:
        key:
          anyOf:
          - type: string
          - type: 'null'
          title: Key
          description: Its label in the request. Null for the baseline.
        label:
          type: string
          title: Label
          description: As reports show it.
        supposed:
          items:
            type: string
          type: array
          title: Supposed
          description: A sentence for each thing that it supposes.
        plausibility:
          anyOf:
          - type: string
          - type: 'null'
          title: Plausibility
          description: Of a run with conditions.
      type: object
      required:
      - key
      - label
      - supposed
      title: ScenarioWords
    Schedule:
      properties:
        cron:
          type: string
          maxLength: 200
          title: Cron
          description: 'Five fields: minute, hour, day of month, month and day of week.'
        timezone:
          type: string
          title: Timezone
          description: An IANA name, such as America/New_York.
          default: UTC
      additionalProperties: false
      type: object
      required:
      - cron
      title: Schedule
      description: When a series is refitted.
    Score:
      properties:
        date:
          type: string
          format: date
          title: Date
        fit_id:
          type: string
          title: Fit Id
        version:
          type: integer
          title: Version
          description: The version of the data before the row came.
        issued:
          type: boolean
          title: Issued
          description: Whether the series was serving this very forecast. When several rows come at once,
            the later ones are forecast by rolling the same fit through the earlier.
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
        quantiles:
          additionalProperties:
            additionalProperties:
              type: number
            type: object
          type: object
          title: Quantiles
        actual:
          additionalProperties:
            type: number
          type: object
          title: Actual
          description: Empty if a missing cell leaves the shares unknown.
        lpd:
          anyOf:
          - type: number
          - type: 'null'
          title: Lpd
          description: The log score; null if it is not finite.
        pit:
          additionalProperties:
            type: number
          type: object
          title: Pit
          description: The forecast's probability of a share below the actual one.
        ahead:
          items:
            $ref: '#/components/schemas/LongerForecast'
          type: array
          title: Ahead
          description: 'If it was issued: the same forecast''s steps 4 and 13.'
          default: []
        longer:
          items:
            $ref: '#/components/schemas/LongerScore'
          type: array
          title: Longer
          description: How those of earlier origins fared against this row.
          default: []
        total:
          anyOf:
          - $ref: '#/components/schemas/TotalScore'
          - type: 'null'
          description: Null if the rows hold no amounts.
        revised:
          type: boolean
          title: Revised
          description: Whether the row has changed or gone since.
          default: false
        revision:
          anyOf:
          - $ref: '#/components/schemas/RevisedRow'
          - type: 'null'
      type: object
      required:
      - date
      - fit_id
      - version
      - issued
      - mean
      - quantiles
      - actual
      - lpd
      - pit
      title: Score
      description: A one-step forecast, and the row as it first arrived. A revision changes none of that.
    Selection:
      properties:
        chosen:
          $ref: '#/components/schemas/ModelSpec'
        origins:
          type: integer
          title: Origins
          description: How many of the last rows the candidates forecast.
        candidates:
          items:
            $ref: '#/components/schemas/Candidate'
          type: array
          title: Candidates
        reason:
          type: string
          title: Reason
        steps:
          type: integer
          title: Steps
          description: How far ahead they were compared.
          default: 1
      type: object
      required:
      - chosen
      - origins
      - candidates
      - reason
      title: Selection
      description: What the preset `auto` chose, and on what evidence.
    SeriesDetail:
      properties:
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        sampler:
          $ref: '#/components/schemas/Sampler'
        labels:
          anyOf:
          - patternProperties:
              ^[^\x00-\x1f=]{1,100}$:
                type: string
                pattern: ^[^\x00-\x1f]{0,200}$
            type: object
            maxProperties: 50
          - items:
              type: string
              pattern: ^[^\x00-\x1f]{0,200}$
            type: array
            maxItems: 50
          title: Labels
          description: 'For lists to filter by: pairs, or plain words.'
          default: {}
        schedule:
          anyOf:
          - $ref: '#/components/schemas/Schedule'
          - type: 'null'
        source:
          anyOf:
          - $ref: '#/components/schemas/Source'
          - type: 'null'
        webhook:
          anyOf:
          - $ref: '#/components/schemas/Webhook'
          - type: 'null'
        approval:
          type: string
          enum:
          - never
          - model
          - always
          title: Approval
          description: 'Which fits wait to be approved: none, those of another model, or all. Only an
            admin can loosen it, and a PUT that leaves it out keeps it.'
          default: never
        stress_tests:
          patternProperties:
            ^[^\x00-\x1f]{1,100}$:
              $ref: '#/components/schemas/StandingTest'
          type: object
          maxProperties: 20
          title: Stress Tests
          description: Standing stress tests, by label.
          default: {}
        ready:
          $ref: '#/components/schemas/Readiness'
        max_data_age_days:
          anyOf:
          - type: integer
            maximum: 100000.0
            minimum: 1.0
          - type: 'null'
          title: Max Data Age Days
          description: How old its newest row may be before the series is stale. By default three of its
            periods and 14 days.
        name:
          type: string
          title: Name
        panel:
          anyOf:
          - type: string
          - type: 'null'
          title: Panel
          description: The panel that it is a unit of.
        unit:
          anyOf:
          - type: string
          - type: 'null'
          title: Unit
          description: Its own name in that panel.
        version:
          type: integer
          title: Version
          description: Of its data, from 1; 0 while it waits for its source.
        data:
          anyOf:
          - $ref: '#/components/schemas/VersionState'
          - type: 'null'
        health:
          type: string
          enum:
          - ok
          - warning
          - failed
          - stale
          - unfitted
          title: Health
          description: '`failed`: the last refit or download did, or the forecast cannot be served. `stale`:
            its rows are old, its source has stalled, it has needed a refit for too long, or its schedule
            is not being run.'
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        fit:
          anyOf:
          - $ref: '#/components/schemas/SeriesFitState'
          - type: 'null'
          description: The fit that is served.
        pending_fit:
          anyOf:
          - $ref: '#/components/schemas/SeriesFitState'
          - type: 'null'
          description: One that awaits approval.
        limits_at_risk:
          items:
            $ref: '#/components/schemas/LimitAtRisk'
          type: array
          title: Limits At Risk
          description: By its standing tests.
          default: []
        new_columns:
          items:
            type: string
          type: array
          title: New Columns
          description: Those that `new_columns` warns of.
          default: []
        refit:
          anyOf:
          - $ref: '#/components/schemas/JobState'
          - type: 'null'
          description: The refit that is queued or running.
        next_refit_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Next Refit At
        source_status:
          anyOf:
          - $ref: '#/components/schemas/SourceStatus'
          - type: 'null'
        read_options:
          anyOf:
          - $ref: '#/components/schemas/ReadOptions'
          - type: 'null'
          description: How its next file will be read.
        created_at:
          type: string
          format: date-time
          title: Created At
        history:
          anyOf:
          - $ref: '#/components/schemas/HistoryJson'
          - type: 'null'
      type: object
      required:
      - name
      - version
      - data
      - health
      - warnings
      - fit
      - refit
      - next_refit_at
      - source_status
      - read_options
      - created_at
      - history
      title: SeriesDetail
      description: A series with the newest version of its rows.
    SeriesFitState:
      properties:
        id:
          type: string
          title: Id
        version:
          type: integer
          title: Version
          description: The version of the data that it was fitted to.
        status:
          type: string
          enum:
          - ok
          - warning
          - failed
          title: Status
          description: A `failed` fit is kept, and never serves the forecast.
        current:
          type: boolean
          title: Current
          description: Whether it serves the forecast.
        waiting:
          type: boolean
          title: Waiting
          description: Whether it waits to be approved.
          default: false
        pinned:
          type: boolean
          title: Pinned
        trigger:
          type: string
          enum:
          - request
          - schedule
          title: Trigger
        model:
          $ref: '#/components/schemas/ModelSpec'
        diagnostics:
          $ref: '#/components/schemas/Diagnostics'
        created_at:
          type: string
          format: date-time
          title: Created At
      type: object
      required:
      - id
      - version
      - status
      - current
      - pinned
      - trigger
      - model
      - diagnostics
      - created_at
      title: SeriesFitState
      description: One fit of a series.
    SeriesForecast:
      properties:
        fit_id:
          type: string
          title: Fit Id
        origin:
          type: string
          format: date
          title: Origin
        parts:
          items:
            type: string
          type: array
          title: Parts
        model:
          $ref: '#/components/schemas/ModelSpec'
        steps:
          items:
            $ref: '#/components/schemas/Step'
          type: array
          title: Steps
        diagnostics:
          $ref: '#/components/schemas/Diagnostics'
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        selection:
          anyOf:
          - $ref: '#/components/schemas/Selection'
          - type: 'null'
        pooling:
          anyOf:
          - $ref: '#/components/schemas/Pooling'
          - type: 'null'
        series:
          type: string
          title: Series
        version:
          type: integer
          title: Version
          description: The version of the data that it knows.
        staleness:
          $ref: '#/components/schemas/Staleness'
      type: object
      required:
      - fit_id
      - origin
      - parts
      - model
      - steps
      - diagnostics
      - warnings
      - series
      - version
      - staleness
      title: SeriesForecast
    SeriesRequest:
      additionalProperties: false
      description: 'What a series'' owner chooses: its model, when it is refitted, and from what.'
      properties:
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          default: 1
          maximum: 4294967295
          minimum: 0
          title: Seed
          type: integer
        sampler:
          $ref: '#/components/schemas/Sampler'
        labels:
          anyOf:
          - maxProperties: 50
            patternProperties:
              ^[^\x00-\x1f=]{1,100}$:
                pattern: ^[^\x00-\x1f]{0,200}$
                type: string
            type: object
          - items:
              pattern: ^[^\x00-\x1f]{0,200}$
              type: string
            maxItems: 50
            type: array
          default: {}
          description: 'For lists to filter by: pairs, or plain words.'
          title: Labels
        schedule:
          anyOf:
          - $ref: '#/components/schemas/Schedule'
          - type: 'null'
        source:
          anyOf:
          - $ref: '#/components/schemas/Source'
          - type: 'null'
        webhook:
          anyOf:
          - $ref: '#/components/schemas/Webhook'
          - type: 'null'
        approval:
          default: never
          description: 'Which fits wait to be approved: none, those of another model, or all. Only an
            admin can loosen it, and a PUT that leaves it out keeps it.'
          enum:
          - never
          - model
          - always
          title: Approval
          type: string
        stress_tests:
          default: {}
          description: Standing stress tests, by label.
          maxProperties: 20
          patternProperties:
            ^[^\x00-\x1f]{1,100}$:
              $ref: '#/components/schemas/StandingTest'
          title: Stress Tests
          type: object
        ready:
          $ref: '#/components/schemas/Readiness'
        max_data_age_days:
          anyOf:
          - maximum: 100000
            minimum: 1
            type: integer
          - type: 'null'
          description: How old its newest row may be before the series is stale. By default three of its
            periods and 14 days.
          title: Max Data Age Days
        reason:
          anyOf:
          - examples:
            - Reviewed.
            maxLength: 2000
            pattern: ^[^\x00]*[^\x00\s][^\x00]*$
            type: string
          - type: 'null'
          description: For the record of changes.
          title: Reason
        history:
          anyOf:
          - $ref: '#/components/schemas/HistoryJson'
          - type: 'null'
      title: SeriesRequest
      type: object
    SeriesState:
      properties:
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        sampler:
          $ref: '#/components/schemas/Sampler'
        labels:
          anyOf:
          - patternProperties:
              ^[^\x00-\x1f=]{1,100}$:
                type: string
                pattern: ^[^\x00-\x1f]{0,200}$
            type: object
            maxProperties: 50
          - items:
              type: string
              pattern: ^[^\x00-\x1f]{0,200}$
            type: array
            maxItems: 50
          title: Labels
          description: 'For lists to filter by: pairs, or plain words.'
          default: {}
        schedule:
          anyOf:
          - $ref: '#/components/schemas/Schedule'
          - type: 'null'
        source:
          anyOf:
          - $ref: '#/components/schemas/Source'
          - type: 'null'
        webhook:
          anyOf:
          - $ref: '#/components/schemas/Webhook'
          - type: 'null'
        approval:
          type: string
          enum:
          - never
          - model
          - always
          title: Approval
          description: 'Which fits wait to be approved: none, those of another model, or all. Only an
            admin can loosen it, and a PUT that leaves it out keeps it.'
          default: never
        stress_tests:
          patternProperties:
            ^[^\x00-\x1f]{1,100}$:
              $ref: '#/components/schemas/StandingTest'
          type: object
          maxProperties: 20
          title: Stress Tests
          description: Standing stress tests, by label.
          default: {}
        ready:
          $ref: '#/components/schemas/Readiness'
        max_data_age_days:
          anyOf:
          - type: integer
            maximum: 100000.0
            minimum: 1.0
          - type: 'null'
          title: Max Data Age Days
          description: How old its newest row may be before the series is stale. By default three of its
            periods and 14 days.
        name:
          type: string
          title: Name
        panel:
          anyOf:
          - type: string
          - type: 'null'
          title: Panel
          description: The panel that it is a unit of.
        unit:
          anyOf:
          - type: string
          - type: 'null'
          title: Unit
          description: Its own name in that panel.
        version:
          type: integer
          title: Version
          description: Of its data, from 1; 0 while it waits for its source.
        data:
          anyOf:
          - $ref: '#/components/schemas/VersionState'
          - type: 'null'
        health:
          type: string
          enum:
          - ok
          - warning
          - failed
          - stale
          - unfitted
          title: Health
          description: '`failed`: the last refit or download did, or the forecast cannot be served. `stale`:
            its rows are old, its source has stalled, it has needed a refit for too long, or its schedule
            is not being run.'
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        fit:
          anyOf:
          - $ref: '#/components/schemas/SeriesFitState'
          - type: 'null'
          description: The fit that is served.
        pending_fit:
          anyOf:
          - $ref: '#/components/schemas/SeriesFitState'
          - type: 'null'
          description: One that awaits approval.
        limits_at_risk:
          items:
            $ref: '#/components/schemas/LimitAtRisk'
          type: array
          title: Limits At Risk
          description: By its standing tests.
          default: []
        new_columns:
          items:
            type: string
          type: array
          title: New Columns
          description: Those that `new_columns` warns of.
          default: []
        refit:
          anyOf:
          - $ref: '#/components/schemas/JobState'
          - type: 'null'
          description: The refit that is queued or running.
        next_refit_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Next Refit At
        source_status:
          anyOf:
          - $ref: '#/components/schemas/SourceStatus'
          - type: 'null'
        read_options:
          anyOf:
          - $ref: '#/components/schemas/ReadOptions'
          - type: 'null'
          description: How its next file will be read.
        created_at:
          type: string
          format: date-time
          title: Created At
      type: object
      required:
      - name
      - version
      - data
      - health
      - warnings
      - fit
      - refit
      - next_refit_at
      - source_status
      - read_options
      - created_at
      title: SeriesState
      description: A series without its rows.
    SeriesVersion:
      properties:
        name:
          type: string
          title: Name
        version:
          type: integer
          title: Version
      type: object
      required:
      - name
      - version
      title: SeriesVersion
    SeriesWritten:
      properties:
        model:
          $ref: '#/components/schemas/ModelSpec'
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        sampler:
          $ref: '#/components/schemas/Sampler'
        labels:
          anyOf:
          - patternProperties:
              ^[^\x00-\x1f=]{1,100}$:
                type: string
                pattern: ^[^\x00-\x1f]{0,200}$
            type: object
            maxProperties: 50
          - items:
              type: string
              pattern: ^[^\x00-\x1f]{0,200}$
            type: array
            maxItems: 50
          title: Labels
          description: 'For lists to filter by: pairs, or plain words.'
          default: {}
        schedule:
          anyOf:
          - $ref: '#/components/schemas/Schedule'
          - type: 'null'
        source:
          anyOf:
          - $ref: '#/components/schemas/Source'
          - type: 'null'
        webhook:
          anyOf:
          - $ref: '#/components/schemas/Webhook'
          - type: 'null'
        approval:
          type: string
          enum:
          - never
          - model
          - always
          title: Approval
          description: 'Which fits wait to be approved: none, those of another model, or all. Only an
            admin can loosen it, and a PUT that leaves it out keeps it.'
          default: never
        stress_tests:
          patternProperties:
            ^[^\x00-\x1f]{1,100}$:
              $ref: '#/components/schemas/StandingTest'
          type: object
          maxProperties: 20
          title: Stress Tests
          description: Standing stress tests, by label.
          default: {}
        ready:
          $ref: '#/components/schemas/Readiness'
        max_data_age_days:
          anyOf:
          - type: integer
            maximum: 100000.0
            minimum: 1.0
          - type: 'null'
          title: Max Data Age Days
          description: How old its newest row may be before the series is stale. By default three of its
            periods and 14 days.
        name:
          type: string
          title: Name
        panel:
          anyOf:
          - type: string
          - type: 'null'
          title: Panel
          description: The panel that it is a unit of.
        unit:
          anyOf:
          - type: string
          - type: 'null'
          title: Unit
          description: Its own name in that panel.
        version:
          type: integer
          title: Version
          description: Of its data, from 1; 0 while it waits for its source.
        data:
          anyOf:
          - $ref: '#/components/schemas/VersionState'
          - type: 'null'
        health:
          type: string
          enum:
          - ok
          - warning
          - failed
          - stale
          - unfitted
          title: Health
          description: '`failed`: the last refit or download did, or the forecast cannot be served. `stale`:
            its rows are old, its source has stalled, it has needed a refit for too long, or its schedule
            is not being run.'
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        fit:
          anyOf:
          - $ref: '#/components/schemas/SeriesFitState'
          - type: 'null'
          description: The fit that is served.
        pending_fit:
          anyOf:
          - $ref: '#/components/schemas/SeriesFitState'
          - type: 'null'
          description: One that awaits approval.
        limits_at_risk:
          items:
            $ref: '#/components/schemas/LimitAtRisk'
          type: array
          title: Limits At Risk
          description: By its standing tests.
          default: []
        new_columns:
          items:
            type: string
          type: array
          title: New Columns
          description: Those that `new_columns` warns of.
          default: []
        refit:
          anyOf:
          - $ref: '#/components/schemas/JobState'
          - type: 'null'
          description: The refit that is queued or running.
        next_refit_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Next Refit At
        source_status:
          anyOf:
          - $ref: '#/components/schemas/SourceStatus'
          - type: 'null'
        read_options:
          anyOf:
          - $ref: '#/components/schemas/ReadOptions'
          - type: 'null'
          description: How its next file will be read.
        created_at:
          type: string
          format: date-time
          title: Created At
        new_version:
          type: boolean
          title: New Version
          description: False if it already held these rows.
      type: object
      required:
      - name
      - version
      - data
      - health
      - warnings
      - fit
      - refit
      - next_refit_at
      - source_status
      - read_options
      - created_at
      - new_version
      title: SeriesWritten
      description: A series after a change.
    ServingState:
      properties:
        since:
          type: string
          format: date-time
          title: Since
        fit_id:
          type: string
          title: Fit Id
        fit_version:
          type: integer
          title: Fit Version
          description: The version of the data that it was fitted to.
        approved_by:
          anyOf:
          - type: string
          - type: 'null'
          title: Approved By
          description: The name of the key, if one approved it.
        reason:
          anyOf:
          - type: string
          - type: 'null'
          title: Reason
          description: Null if it was served without approval.
      type: object
      required:
      - since
      - fit_id
      - fit_version
      - approved_by
      - reason
      title: ServingState
      description: A fit that was served from this moment until the next.
    Shock:
      properties:
        part:
          type: string
          title: Part
        step:
          type: integer
          maximum: 260.0
          minimum: 1.0
          title: Step
          default: 1
        change:
          type: number
          maximum: 1000000.0
          exclusiveMinimum: -1.0
          title: Change
          description: 'Relative: -0.2 takes a fifth off.'
        unit:
          type: string
          enum:
          - share
          - amount
          title: Unit
          description: For a share the other parts make room in proportion. For an amount they keep theirs,
            and the total moves.
          default: share
        persistence:
          anyOf:
          - type: string
            enum:
            - lasting
            - once
            - model
          - type: 'null'
          title: Persistence
          description: '`lasting`: the part stays that much off its baseline path. `once`: only at that
            step. `model`: it is carried on like a real surprise. The default is `lasting` from revision
            3 of a model, and `model` before it.'
      additionalProperties: false
      type: object
      required:
      - part
      - change
      title: Shock
      description: A sudden move in one part.
    Shortfall:
      properties:
        lower:
          additionalProperties:
            type: number
          type: object
          title: Lower
        upper:
          additionalProperties:
            type: number
          type: object
          title: Upper
      type: object
      required:
      - lower
      - upper
      title: Shortfall
      description: Each part's mean over its lowest paths, and over its highest.
    SimulationRequest:
      properties:
        horizon:
          type: integer
          maximum: 260.0
          minimum: 1.0
          title: Horizon
          default: 13
        paths:
          type: integer
          maximum: 1000000.0
          minimum: 1.0
          title: Paths
          default: 1000
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        future_covariates:
          additionalProperties:
            anyOf:
            - items:
                type: number
              type: array
            - additionalProperties:
                type: number
              propertyNames:
                format: date
              type: object
          type: object
          title: Future Covariates
          description: 'The baseline''s values in place of the history''s: from step 1, or by the last
            day of each period.'
          default: {}
        amounts:
          type: boolean
          title: Amounts
          description: Forecast the total too.
          default: false
        report_every:
          anyOf:
          - type: string
            enum:
            - month
            - quarter
            - year
          - type: 'null'
          title: Report Every
          description: A summary then has only each period's last step.
        totals:
          anyOf:
          - items:
              type: number
              exclusiveMinimum: 0.0
            type: array
          - type: 'null'
          title: Totals
          description: The total at each step, which turns shares into amounts.
        limits:
          items:
            $ref: '#/components/schemas/Limit'
          type: array
          maxItems: 200
          title: Limits
          description: For the summary.
          default: []
        levels:
          items:
            type: number
            exclusiveMaximum: 1.0
            exclusiveMinimum: 0.0
          type: array
          maxItems: 20
          title: Levels
          description: The summary's central intervals.
          default:
          - 0.5
          - 0.8
          - 0.95
        shortfall_level:
          type: number
          exclusiveMaximum: 1.0
          exclusiveMinimum: 0.0
          title: Shortfall Level
          description: At 0.95, expected shortfall is the mean of the worst 5%.
          default: 0.95
        detail_every:
          anyOf:
          - type: integer
            maximum: 260.0
            minimum: 1.0
          - type: 'null'
          title: Detail Every
          description: A limit's `steps` and `breaching` then have only one reported step in this many,
            and the last. The service raises it if the answer would be too large.
        batch_paths:
          anyOf:
          - type: integer
            maximum: 1000000.0
            minimum: 100.0
          - type: 'null'
          title: Batch Paths
          description: A summary holds about this many paths at once, by default 12,000, and averages
            the batches' quantiles. The service lowers it if memory is short.
        scenario:
          anyOf:
          - $ref: '#/components/schemas/Scenario'
          - type: 'null'
      additionalProperties: false
      type: object
      title: SimulationRequest
      description: Joint future paths from a fit. The same request gives the same paths.
    SimulationSummary:
      properties:
        fit_id:
          type: string
          title: Fit Id
        origin:
          type: string
          format: date
          title: Origin
        parts:
          items:
            type: string
          type: array
          title: Parts
        horizon:
          type: integer
          title: Horizon
        paths:
          type: integer
          title: Paths
        seed:
          type: integer
          title: Seed
        shortfall_level:
          type: number
          title: Shortfall Level
        persistence:
          type: string
          enum:
          - lasting
          - once
          - model
          title: Persistence
          description: Of shocks that name none.
          default: model
        draws:
          type: integer
          title: Draws
          description: The fit's posterior draws, which the paths take in turn.
        explosive_draws:
          type: integer
          title: Explosive Draws
          description: Those with an AR or MA radius above 1. All are used.
        baseline:
          $ref: '#/components/schemas/Outlook'
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        scenario:
          anyOf:
          - $ref: '#/components/schemas/Outlook'
          - type: 'null'
        difference:
          anyOf:
          - items:
              $ref: '#/components/schemas/StepSummary'
            type: array
          - type: 'null'
          title: Difference
          description: Scenario less baseline, taken path by path.
      type: object
      required:
      - fit_id
      - origin
      - parts
      - horizon
      - paths
      - seed
      - shortfall_level
      - draws
      - explosive_draws
      - baseline
      - warnings
      - scenario
      - difference
      title: SimulationSummary
      description: A scenario beside its baseline, in figures.
    Source:
      properties:
        parts:
          additionalProperties:
            anyOf:
            - type: string
              pattern: ^[A-Za-z0-9_]{1,64}$
            - items:
                type: string
                pattern: ^[A-Za-z0-9_]{1,64}$
              type: array
              maxItems: 5
              minItems: 1
          propertyNames:
            maxLength: 200
            minLength: 1
          type: object
          maxProperties: 200
          title: Parts
          default: {}
        total:
          anyOf:
          - type: string
            pattern: ^[A-Za-z0-9_]{1,64}$
          - items:
              type: string
              pattern: ^[A-Za-z0-9_]{1,64}$
            type: array
            maxItems: 5
            minItems: 1
          - type: 'null'
          title: Total
        provider:
          type: string
          const: fred
          title: Provider
          default: fred
        recipe:
          anyOf:
          - type: string
            const: h8
          - type: 'null'
          title: Recipe
          description: '`h8`: the paper''s cash, securities, loans and other assets.'
        remainder:
          type: string
          maxLength: 200
          minLength: 1
          title: Remainder
          default: other
        unadjusted:
          anyOf:
          - $ref: '#/components/schemas/FredIds'
          - type: 'null'
          description: All parts switch to these when any one cannot be downloaded.
        start:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          title: Start
          description: By default the series' first date, or else the recipe's.
      additionalProperties: false
      type: object
      title: Source
      description: 'Where a series gets its rows before each refit: a recipe, or FRED ids of your own.'
    SourceStatus:
      properties:
        checked_at:
          type: string
          format: date-time
          title: Checked At
        error:
          anyOf:
          - type: string
          - type: 'null'
          title: Error
          description: Why the last download failed, if it did.
        downloaded_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Downloaded At
        ids:
          items:
            type: string
          type: array
          title: Ids
          description: Those that the last good download used.
          default: []
        unadjusted:
          type: boolean
          title: Unadjusted
          default: false
      type: object
      required:
      - checked_at
      title: SourceStatus
      description: How the downloads have gone.
    Staleness:
      properties:
        fitted_at:
          type: string
          format: date-time
          title: Fitted At
        fit_version:
          type: integer
          title: Fit Version
        rows:
          type: integer
          title: Rows
          description: Rows after the fit's last, which it was rolled through.
        days:
          type: integer
          title: Days
          description: From the fit's last date to the forecast's origin.
        revised:
          type: boolean
          title: Revised
          description: Whether rows that it was fitted to have changed.
        model_changed:
          type: boolean
          title: Model Changed
          description: Whether the series now asks for another model.
      type: object
      required:
      - fitted_at
      - fit_version
      - rows
      - days
      - revised
      - model_changed
      title: Staleness
      description: How far the series has moved on since the fit.
    StandingTest:
      properties:
        horizon:
          type: integer
          maximum: 260.0
          minimum: 1.0
          title: Horizon
          default: 13
        paths:
          type: integer
          maximum: 1000000.0
          minimum: 1.0
          title: Paths
          default: 1000
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        future_covariates:
          additionalProperties:
            anyOf:
            - items:
                type: number
              type: array
            - additionalProperties:
                type: number
              propertyNames:
                format: date
              type: object
          type: object
          title: Future Covariates
          description: 'The baseline''s values in place of the history''s: from step 1, or by the last
            day of each period.'
          default: {}
        amounts:
          type: boolean
          title: Amounts
          description: Forecast the total too.
          default: false
        report_every:
          anyOf:
          - type: string
            enum:
            - month
            - quarter
            - year
          - type: 'null'
          title: Report Every
          description: A summary then has only each period's last step.
        totals:
          anyOf:
          - items:
              type: number
              exclusiveMinimum: 0.0
            type: array
          - type: 'null'
          title: Totals
          description: The total at each step, which turns shares into amounts.
        limits:
          items:
            $ref: '#/components/schemas/Limit'
          type: array
          maxItems: 200
          title: Limits
          description: For the summary.
          default: []
        levels:
          items:
            type: number
            exclusiveMaximum: 1.0
            exclusiveMinimum: 0.0
          type: array
          maxItems: 20
          title: Levels
          description: The summary's central intervals.
          default:
          - 0.5
          - 0.8
          - 0.95
        shortfall_level:
          type: number
          exclusiveMaximum: 1.0
          exclusiveMinimum: 0.0
          title: Shortfall Level
          description: At 0.95, expected shortfall is the mean of the worst 5%.
          default: 0.95
        detail_every:
          anyOf:
          - type: integer
            maximum: 260.0
            minimum: 1.0
          - type: 'null'
          title: Detail Every
          description: A limit's `steps` and `breaching` then have only one reported step in this many,
            and the last. The service raises it if the answer would be too large.
        batch_paths:
          anyOf:
          - type: integer
            maximum: 1000000.0
            minimum: 100.0
          - type: 'null'
          title: Batch Paths
          description: A summary holds about this many paths at once, by default 12,000, and averages
            the batches' quantiles. The service lowers it if memory is short.
        scenarios:
          patternProperties:
            ^[^\x00-\x1f]{1,100}$:
              $ref: '#/components/schemas/Scenario'
          type: object
          maxProperties: 20
          title: Scenarios
          default: {}
        alert_above:
          anyOf:
          - type: number
            exclusiveMaximum: 1.0
            minimum: 0.0
          - type: 'null'
          title: Alert Above
          description: Warn if the chance of ever crossing a limit passes this, in any scenario.
      additionalProperties: false
      type: object
      title: StandingTest
      description: A stress test that runs by itself whenever the rows or the served fit change.
    Step:
      properties:
        date:
          type: string
          format: date
          title: Date
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
        quantiles:
          additionalProperties:
            additionalProperties:
              type: number
            type: object
          type: object
          title: Quantiles
          description: By probability, such as "0.025".
        dirichlet:
          $ref: '#/components/schemas/Dirichlet'
        log_ratio_mean:
          anyOf:
          - additionalProperties:
              type: number
            type: object
          - type: 'null'
          title: Log Ratio Mean
          description: 'The expected linear predictor: log(μ / μ of the reference part). Models with no
            reference use the largest part.'
        zero_probability:
          additionalProperties:
            type: number
          type: object
          title: Zero Probability
          description: The chance that a part is exactly zero. Every other figure includes it.
          default: {}
        groups:
          anyOf:
          - $ref: '#/components/schemas/Groups'
          - type: 'null'
        amounts:
          anyOf:
          - $ref: '#/components/schemas/Amounts'
          - type: 'null'
          description: 'Like `total`: if asked for.'
        total:
          anyOf:
          - $ref: '#/components/schemas/Total'
          - type: 'null'
      type: object
      required:
      - date
      - mean
      - quantiles
      - dirichlet
      title: Step
    StepChange:
      properties:
        date:
          type: string
          format: date
          title: Date
        before:
          additionalProperties:
            type: number
          type: object
          title: Before
        revised_rows:
          additionalProperties:
            type: number
          type: object
          title: Revised Rows
        new_rows:
          additionalProperties:
            type: number
          type: object
          title: New Rows
        refit:
          additionalProperties:
            type: number
          type: object
          title: Refit
        after:
          additionalProperties:
            type: number
          type: object
          title: After
      type: object
      required:
      - date
      - before
      - revised_rows
      - new_rows
      - refit
      - after
      title: StepChange
      description: A date's mean shares then and now. `before` and the three pieces add up to `after`.
    StepMeans:
      properties:
        step:
          type: integer
          title: Step
        loss:
          type: number
          title: Loss
        coverage:
          type: number
          title: Coverage
        scored:
          type: integer
          title: Scored
        failed:
          type: integer
          title: Failed
      type: object
      required:
      - step
      - loss
      - coverage
      - scored
      - failed
      title: StepMeans
      description: Over all units and origins, those that failed included.
    StepScore:
      properties:
        date:
          type: string
          format: date
          title: Date
          description: The date that was forecast.
        step:
          type: integer
          title: Step
          default: 1
        lpd:
          anyOf:
          - type: number
          - type: 'null'
          title: Lpd
        effective_paths:
          anyOf:
          - type: number
          - type: 'null'
          title: Effective Paths
          description: 'Beyond step 1: how many simulated paths `lpd` rests on.'
        rmse:
          anyOf:
          - type: number
          - type: 'null'
          title: Rmse
        mae:
          anyOf:
          - type: number
          - type: 'null'
          title: Mae
        aitchison:
          anyOf:
          - type: number
          - type: 'null'
          title: Aitchison
        crps:
          anyOf:
          - type: number
          - type: 'null'
          title: Crps
          description: The mean over parts.
        energy:
          anyOf:
          - type: number
          - type: 'null'
          title: Energy
        pit:
          additionalProperties:
            type: number
          type: object
          title: Pit
          default: {}
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
          default: {}
        actual:
          additionalProperties:
            type: number
          type: object
          title: Actual
          default: {}
        amounts:
          additionalProperties:
            $ref: '#/components/schemas/QuantityScore'
          type: object
          title: Amounts
          description: With `amounts`, by part.
          default: {}
        total:
          anyOf:
          - $ref: '#/components/schemas/QuantityScore'
          - type: 'null'
        limits:
          items:
            anyOf:
            - $ref: '#/components/schemas/LimitScore'
            - type: 'null'
          type: array
          title: Limits
          description: One for each of `limits`.
          default: []
      type: object
      required:
      - date
      title: StepScore
      description: Every score of one forecast. They are null where there was no forecast or no actual.
    StepSummary:
      properties:
        mean:
          additionalProperties:
            type: number
          type: object
          title: Mean
        quantiles:
          additionalProperties:
            additionalProperties:
              type: number
            type: object
          type: object
          title: Quantiles
        expected_shortfall:
          $ref: '#/components/schemas/Shortfall'
        step:
          type: integer
          title: Step
        date:
          type: string
          format: date
          title: Date
        amounts:
          anyOf:
          - $ref: '#/components/schemas/Distribution'
          - type: 'null'
          description: Given with `amounts` or `totals`.
        total:
          anyOf:
          - $ref: '#/components/schemas/Total'
          - type: 'null'
        unfinished:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Unfinished
          description: 'With `report_every`: whether the horizon ends before this step''s period does.'
      type: object
      required:
      - mean
      - quantiles
      - expected_shortfall
      - step
      - date
      - amounts
      title: StepSummary
      description: The shares at one step.
    StoredRun:
      properties:
        standing:
          anyOf:
          - type: string
          - type: 'null'
          title: Standing
          description: The label of its standing test.
        repeats:
          anyOf:
          - type: string
          - type: 'null'
          title: Repeats
          description: The id of the run that it repeats.
        id:
          type: string
          title: Id
        series:
          type: string
          title: Series
        version:
          type: integer
          title: Version
          description: Of the series' data.
        fit_id:
          type: string
          title: Fit Id
        request:
          $ref: '#/components/schemas/ListedRequest'
        created_at:
          type: string
          format: date-time
          title: Created At
        origin:
          type: string
          format: date
          title: Origin
        parts:
          items:
            type: string
          type: array
          title: Parts
        horizon:
          type: integer
          title: Horizon
        paths:
          type: integer
          title: Paths
        seed:
          type: integer
          title: Seed
        shortfall_level:
          type: number
          title: Shortfall Level
        persistence:
          type: string
          enum:
          - lasting
          - once
          - model
          title: Persistence
          description: Of shocks that name none.
          default: model
        draws:
          type: integer
          title: Draws
          description: The fit's posterior draws, which the paths take in turn.
        explosive_draws:
          type: integer
          title: Explosive Draws
          description: Those with an AR or MA radius above 1. All are used.
        baseline:
          $ref: '#/components/schemas/Outlook'
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        scenarios:
          additionalProperties:
            $ref: '#/components/schemas/Outlook'
          type: object
          title: Scenarios
        differences:
          additionalProperties:
            items:
              $ref: '#/components/schemas/StepSummary'
            type: array
          type: object
          title: Differences
          description: Each scenario less the baseline, taken path by path.
        data_digest:
          type: string
          title: Data Digest
        versions:
          additionalProperties:
            type: string
          type: object
          title: Versions
          description: Of the software that ran it.
      type: object
      required:
      - id
      - series
      - version
      - fit_id
      - request
      - created_at
      - origin
      - parts
      - horizon
      - paths
      - seed
      - shortfall_level
      - draws
      - explosive_draws
      - baseline
      - warnings
      - scenarios
      - differences
      - data_digest
      - versions
      title: StoredRun
      description: A stored run. It never changes.
    StressTestRequest:
      properties:
        horizon:
          type: integer
          maximum: 260.0
          minimum: 1.0
          title: Horizon
          default: 13
        paths:
          type: integer
          maximum: 1000000.0
          minimum: 1.0
          title: Paths
          default: 1000
        seed:
          type: integer
          maximum: 4294967295.0
          minimum: 0.0
          title: Seed
          default: 1
        future_covariates:
          additionalProperties:
            anyOf:
            - items:
                type: number
              type: array
            - additionalProperties:
                type: number
              propertyNames:
                format: date
              type: object
          type: object
          title: Future Covariates
          description: 'The baseline''s values in place of the history''s: from step 1, or by the last
            day of each period.'
          default: {}
        amounts:
          type: boolean
          title: Amounts
          description: Forecast the total too.
          default: false
        report_every:
          anyOf:
          - type: string
            enum:
            - month
            - quarter
            - year
          - type: 'null'
          title: Report Every
          description: A summary then has only each period's last step.
        totals:
          anyOf:
          - items:
              type: number
              exclusiveMinimum: 0.0
            type: array
          - type: 'null'
          title: Totals
          description: The total at each step, which turns shares into amounts.
        limits:
          items:
            $ref: '#/components/schemas/Limit'
          type: array
          maxItems: 200
          title: Limits
          description: For the summary.
          default: []
        levels:
          items:
            type: number
            exclusiveMaximum: 1.0
            exclusiveMinimum: 0.0
          type: array
          maxItems: 20
          title: Levels
          description: The summary's central intervals.
          default:
          - 0.5
          - 0.8
          - 0.95
        shortfall_level:
          type: number
          exclusiveMaximum: 1.0
          exclusiveMinimum: 0.0
          title: Shortfall Level
          description: At 0.95, expected shortfall is the mean of the worst 5%.
          default: 0.95
        detail_every:
          anyOf:
          - type: integer
            maximum: 260.0
            minimum: 1.0
          - type: 'null'
          title: Detail Every
          description: A limit's `steps` and `breaching` then have only one reported step in this many,
            and the last. The service raises it if the answer would be too large.
        batch_paths:
          anyOf:
          - type: integer
            maximum: 1000000.0
            minimum: 100.0
          - type: 'null'
          title: Batch Paths
          description: A summary holds about this many paths at once, by default 12,000, and averages
            the batches' quantiles. The service lowers it if memory is short.
        scenarios:
          patternProperties:
            ^[^\x00-\x1f]{1,100}$:
              $ref: '#/components/schemas/Scenario'
          type: object
          maxProperties: 20
          title: Scenarios
          default: {}
      additionalProperties: false
      type: object
      title: StressTestRequest
      description: A baseline and several scenarios, with the same random numbers.
    StressTestState:
      properties:
        standing:
          anyOf:
          - type: string
          - type: 'null'
          title: Standing
          description: The label of its standing test.
        repeats:
          anyOf:
          - type: string
          - type: 'null'
          title: Repeats
          description: The id of the run that it repeats.
        id:
          type: string
          title: Id
        series:
          type: string
          title: Series
        version:
          type: integer
          title: Version
          description: Of the series' data.
        fit_id:
          type: string
          title: Fit Id
        request:
          $ref: '#/components/schemas/ListedRequest'
        created_at:
          type: string
          format: date-time
          title: Created At
        origin:
          type: string
          format: date
          title: Origin
          description: The date of the newest row that it knew.
        chances:
          items:
            $ref: '#/components/schemas/Chance'
          type: array
          title: Chances
          description: Of a breach, once it has finished.
        job:
          anyOf:
          - $ref: '#/components/schemas/JobState'
          - type: 'null'
          description: While it is unfinished.
      type: object
      required:
      - id
      - series
      - version
      - fit_id
      - request
      - created_at
      - origin
      - chances
      - job
      title: StressTestState
      description: A run, as listed.
    Suggestion:
      properties:
        label:
          type: string
          title: Label
          description: A few words for a button.
          examples:
          - 'Total: Assets'
        options:
          additionalProperties:
            anyOf:
            - type: string
            - items:
                type: string
              type: array
          type: object
          title: Options
          description: Reading options. Send the file again with these in place of their namesakes.
          examples:
          - total: Assets
      type: object
      required:
      - label
      - options
      title: Suggestion
      description: Options with which a refused file has been read.
    Surprise:
      properties:
        unit:
          type: string
          title: Unit
        date:
          type: string
          format: date
          title: Date
        part:
          type: string
          title: Part
        tail_probability:
          type: number
          title: Tail Probability
          description: Of a share that far out, on either side.
      type: object
      required:
      - unit
      - date
      - part
      - tail_probability
      title: Surprise
      description: The part of a unit's newest row that lay furthest out in its forecast.
    TailMisses:
      properties:
        below:
          type: integer
          title: Below
        above:
          type: integer
          title: Above
        of:
          type: integer
          title: Of
          description: The values that were scored.
        rate:
          type: number
          title: Rate
          description: 0.01 for a calibrated model.
      type: object
      required:
      - below
      - above
      - of
      - rate
      title: TailMisses
      description: Actual values outside the central 99% interval.
    Total:
      properties:
        mean:
          type: number
          title: Mean
        quantiles:
          additionalProperties:
            type: number
          type: object
          title: Quantiles
      type: object
      required:
      - mean
      - quantiles
      title: Total
      description: The sum of the parts, in the history's units.
    TotalScore:
      properties:
        mean:
          type: number
          title: Mean
        quantiles:
          additionalProperties:
            type: number
          type: object
          title: Quantiles
        actual:
          type: number
          title: Actual
        pit:
          type: number
          title: Pit
          description: The chance of a lower total, estimated from the quantiles.
      type: object
      required:
      - mean
      - quantiles
      - actual
      - pit
      title: TotalScore
      description: The forecast of a row's total, from the last row before its file.
    Totals:
      properties:
        step:
          type: integer
          title: Step
          default: 1
        scored:
          type: integer
          title: Scored
          description: Origins in these totals.
        elpd:
          anyOf:
          - type: number
          - type: 'null'
          title: Elpd
        rmse:
          anyOf:
          - type: number
          - type: 'null'
          title: Rmse
        mae:
          anyOf:
          - type: number
          - type: 'null'
          title: Mae
        aitchison:
          anyOf:
          - type: number
          - type: 'null'
          title: Aitchison
        crps:
          anyOf:
          - type: number
          - type: 'null'
          title: Crps
        energy:
          anyOf:
          - type: number
          - type: 'null'
          title: Energy
        coverage:
          anyOf:
          - type: number
          - type: 'null'
          title: Coverage
          description: At 95%, pooled over parts.
        coverage_by_part:
          additionalProperties:
            type: number
          type: object
          title: Coverage By Part
          description: At 95%.
          default: {}
        coverage_by_level:
          additionalProperties:
            $ref: '#/components/schemas/Coverage'
          type: object
          title: Coverage By Level
          default: {}
        misses_99:
          anyOf:
          - $ref: '#/components/schemas/TailMisses'
          - type: 'null'
          description: Pooled over parts.
        amounts:
          anyOf:
          - $ref: '#/components/schemas/AmountTotals'
          - type: 'null'
          description: Given with `amounts`.
        total:
          anyOf:
          - $ref: '#/components/schemas/QuantityTotals'
          - type: 'null'
          description: Likewise.
        limits:
          items:
            $ref: '#/components/schemas/LimitTotals'
          type: array
          title: Limits
          description: One for each of `limits`.
          default: []
      type: object
      required:
      - scored
      title: Totals
      description: 'Scores over all origins at one step: `elpd` is a sum, and the others are means.'
    UnitScore:
      properties:
        unit:
          type: string
          title: Unit
        origin:
          type: string
          format: date
          title: Origin
        step:
          type: integer
          title: Step
        loss:
          type: number
          title: Loss
          description: The pinball loss, as a mean over quantiles and parts.
        coverage:
          type: number
          title: Coverage
          description: The share of the parts inside their 95% intervals.
        failure:
          anyOf:
          - type: string
          - type: 'null'
          title: Failure
          description: Why the unit had no forecast. Its last row is then scored as one.
      type: object
      required:
      - unit
      - origin
      - step
      - loss
      - coverage
      - failure
      title: UnitScore
      description: A unit's forecast from one origin, against the row that came.
    UnitState:
      properties:
        unit:
          type: string
          title: Unit
        series:
          type: string
          title: Series
          description: Its name as a series.
        health:
          type: string
          enum:
          - ok
          - warning
          - failed
          - stale
          - unfitted
          title: Health
        error:
          anyOf:
          - type: string
          - type: 'null'
          title: Error
          description: Why its last refit failed, if it did.
      type: object
      required:
      - unit
      - series
      - health
      - error
      title: UnitState
    VersionDetail:
      properties:
        version:
          type: integer
          title: Version
        digest:
          type: string
          title: Digest
          description: The `data_digest` of the fits made from it.
        parts:
          items:
            type: string
          type: array
          title: Parts
        frequency:
          type: string
          title: Frequency
        rows:
          type: integer
          title: Rows
        first_date:
          type: string
          format: date
          title: First Date
        last_date:
          type: string
          format: date
          title: Last Date
        added:
          type: integer
          title: Added
        revised:
          type: integer
          title: Revised
        removed:
          type: integer
          title: Removed
        origin:
          type: string
          enum:
          - put
          - observations
          - source
          - removal
          - parts
          title: Origin
        parts_change:
          anyOf:
          - $ref: '#/components/schemas/PartsChange'
          - type: 'null'
          description: If `origin` is `parts`.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        created_at:
          type: string
          format: date-time
          title: Created At
        history:
          $ref: '#/components/schemas/HistoryJson'
      type: object
      required:
      - version
      - digest
      - parts
      - frequency
      - rows
      - first_date
      - last_date
      - added
      - revised
      - removed
      - origin
      - warnings
      - created_at
      - history
      title: VersionDetail
    VersionState:
      properties:
        version:
          type: integer
          title: Version
        digest:
          type: string
          title: Digest
          description: The `data_digest` of the fits made from it.
        parts:
          items:
            type: string
          type: array
          title: Parts
        frequency:
          type: string
          title: Frequency
        rows:
          type: integer
          title: Rows
        first_date:
          type: string
          format: date
          title: First Date
        last_date:
          type: string
          format: date
          title: Last Date
        added:
          type: integer
          title: Added
        revised:
          type: integer
          title: Revised
        removed:
          type: integer
          title: Removed
        origin:
          type: string
          enum:
          - put
          - observations
          - source
          - removal
          - parts
          title: Origin
        parts_change:
          anyOf:
          - $ref: '#/components/schemas/PartsChange'
          - type: 'null'
          description: If `origin` is `parts`.
        warnings:
          items:
            $ref: '#/components/schemas/Notice'
          type: array
          title: Warnings
        created_at:
          type: string
          format: date-time
          title: Created At
      type: object
      required:
      - version
      - digest
      - parts
      - frequency
      - rows
      - first_date
      - last_date
      - added
      - revised
      - removed
      - origin
      - warnings
      - created_at
      title: VersionState
      description: One version of a series' data, and how it differs from the one before.
    Webhook:
      properties:
        url:
          type: string
          maxLength: 2000
          title: Url
          examples:
          - https://risk.example.com/hooks/darma
      additionalProperties: false
      type: object
      required:
      - url
      title: Webhook
      description: Where to tell of each refit's outcome. The operator must have listed its host.
  securitySchemes:
    key:
      type: http
      description: An API key made by `darma keys create`.
      scheme: bearer
  responses:
    Problem401:
      description: The key is missing, unknown or revoked.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/ProblemDetails'
    Problem403:
      description: The key's scope is too narrow, or there are no keys and the caller is not local.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/ProblemDetails'
    Problem404:
      description: There is no such resource.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/ProblemDetails'
    Problem408:
      description: A large body arrived too slowly.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/ProblemDetails'
    Problem413:
      description: The request is larger than a limit.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/ProblemDetails'
    Problem422:
      description: The request cannot be used; `detail` names the place.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/ProblemDetails'
    Problem429:
      description: Too many requests or queued jobs. Wait as long as Retry-After says.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/ProblemDetails'
    Problem503:
      description: The database or the store is unavailable, a stored file is damaged, or too many large
        bodies are being read.
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/ProblemDetails'
tags:
- name: forecasts
  description: Send a history, and get a forecast or see how it is read.
- name: series
  description: Named histories that are kept, refitted and scored.
- name: panels
  description: Units with the same parts, which learn from each other.
- name: fits
  description: Stored fits and their draws.
- name: simulations
  description: Joint paths and scenarios.
- name: backtests
  description: Models scored on past rows.
- name: reports
  description: Validation reports, as HTML.
- name: jobs
  description: Work that is queued, running or done.
- name: operations
  description: Health, metrics and keys.
