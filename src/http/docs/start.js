SwaggerUIBundle({
  dom_id: "#browser",
  url: new URL("openapi.json", document.baseURI).href,
  // The default would send the schema's address to an online validator.
  validatorUrl: null,
  tryItOutEnabled: true,
  deepLinking: true,
});
