"""The searches that strategies share: pairs, trees and routes."""
