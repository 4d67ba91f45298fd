// For the type checker: what start.js uses of swagger-ui-bundle.js.
declare function SwaggerUIBundle(options: {
  dom_id: string;
  url: string;
  validatorUrl: string | null;
  tryItOutEnabled: boolean;
  deepLinking: boolean;
}): unknown;
