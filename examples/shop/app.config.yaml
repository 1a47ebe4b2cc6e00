pluginConfiguration:
  pluginProviders:
    - name: routes
      type: directory
      path: ./plugins/routes
      contract: ./contracts.ts#IRoute
      container: main

    - name: middleware
      type: list
      contract: ./contracts.ts#IMiddleware
      plugins:
        - name: auth
          type: ./plugins/auth.ts
          required: true
          options: { tokens: [letmein] }
        - name: rate-limit
          type: ./plugins/rate-limit.ts
          lifecycle: true
          options: { limit: 100, seconds: 60 }

    - name: notifiers
      type: list
      contract: ./contracts.ts#INotifier
      plugins:
        - name: outbox
          type: ./plugins/outbox.ts
          lifecycle: true
          options: { file: outbox.log }

    - name: receipts
      type: list
      contract: ./contracts.ts#IReceipt
      plugins:
        # With `isolate: true` it runs in a process of its own.
        - name: receipt
          type: ./plugins/receipt.ts

containers:
  main:
    registrations:
      - { type: ./contracts.ts#IStore, mapTo: ./services/store.ts#Store, lifetime: singleton }
