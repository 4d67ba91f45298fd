//! The `image-homology` binary.

#[global_allocator]
static ALLOCATOR: image_homology::cli::Allocator = image_homology::cli::Allocator;

fn main() -> std::process::ExitCode {
    image_homology::cli::main()
}
