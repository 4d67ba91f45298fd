"""The service against its peers. Run it through benches/peers."""
